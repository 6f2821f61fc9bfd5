/* The syntax of e-mail (RFC 5322 and MIME). What is written here is ASCII, in lines that end in CRLF. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum {
    WEIR_MAIL_ADDRESS_TEXT = 255
};

/* Whether `text` is a bare ASCII address, such as noc@example.org, which is safe in a header and in SMTP. */
bool weir_mail_address_is_valid(const char *text);

/* Writes a header with free UTF-8 text, such as Subject. No text can end the header or begin another. */
void weir_mail_write_header(FILE *out, const char *name, const char *text);

/* Writes the Date header. `time` is in nanoseconds. */
void weir_mail_write_date(FILE *out, int64_t time);

/* Writes the MIME headers, the empty line, and UTF-8 `text`, whose lines end in LF, as the body. */
void weir_mail_write_body(FILE *out, const char *text);
