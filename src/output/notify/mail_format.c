#include "output/notify/mail_format.h"

#include <string.h>
#include <time.h>

#include "base/timestamp.h"

#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
#define WORD_START " =?UTF-8?Q?"
#define WORD_END "?="

enum {
    LINE_COLUMNS = 76,   /* at most, where text is encoded: RFC 2045, 6.7 and RFC 2047, 2 */
    ESCAPE_COLUMNS = 3,  /* "=C3" */
    CHARACTER_BYTES = 4, /* at most, in UTF-8 */
};

/* Skips runs of `allowed` characters with single dots between. NULL if a run is empty. */
static const char *skip_dot_atom(const char *text, const char *allowed) {
    for (;; text++) {
        size_t n = strspn(text, allowed);
        text += n;
        if (n == 0 || *text != '.')
            return n ? text : NULL;
    }
}

bool weir_mail_address_is_valid(const char *text) {
    const char *at = skip_dot_atom(text, ALPHANUMERIC "!#$%&'*+-/=?^_`{|}~");
    const char *end = at && *at == '@' ? skip_dot_atom(at + 1, ALPHANUMERIC "-_") : NULL;
    return end && !*end && end - text < WEIR_MAIL_ADDRESS_TEXT;
}

static bool is_printable(char c) {
    return c >= ' ' && c <= '~';
}

/* A reader would decode what looks like an encoded word, and only a space lets a line be folded. */
static bool needs_encoding(const char *text) {
    for (const char *c = text; *c; c++)
        if (!is_printable(*c) || strcspn(c, " ") >= LINE_COLUMNS)
            return true;
    return strstr(text, "=?") != NULL;
}

static void write_folded(FILE *out, int column, const char *text) {
    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        int length = (int)strcspn(text, " ");
        if (column + 1 + length > LINE_COLUMNS) {
            fputs("\r\n", out);
            column = 0;
        }
        column += fprintf(out, " %.*s", length, text);
        text += length;
    }
}

/* One word on each line. A word holds whole characters (RFC 2047, 5). */
static void write_encoded_words(FILE *out, int column, const char *text) {
    const int last_start = LINE_COLUMNS - (int)strlen(WORD_END) - CHARACTER_BYTES * ESCAPE_COLUMNS;
    column += fprintf(out, WORD_START);
    for (; *text; text++) {
        bool starts_character = ((unsigned char)*text & 0xc0) != 0x80;
        if (starts_character && column > last_start) {
            fputs(WORD_END "\r\n", out);
            column = fprintf(out, WORD_START);
        }
        if (is_printable(*text) && !strchr("=?_", *text))
            column += fprintf(out, "%c", *text == ' ' ? '_' : *text);
        else
            column += fprintf(out, "=%02X", (unsigned char)*text);
    }
    fputs(WORD_END, out);
}

void weir_mail_write_header(FILE *out, const char *name, const char *text) {
    int column = fprintf(out, "%s:", name);
    (needs_encoding(text) ? write_encoded_words : write_folded)(out, column, text);
    fputs("\r\n", out);
}

/* weir stays in the C locale, so the names of days and months are English. */
void weir_mail_write_date(FILE *out, int64_t time) {
    time_t seconds = time / WEIR_SECOND;
    struct tm parts;
    char text[WEIR_TIME_TEXT];
    strftime(text, sizeof text, "%a, %d %b %Y %H:%M:%S +0000", gmtime_r(&seconds, &parts));
    fprintf(out, "Date: %s\r\n", text);
}

void weir_mail_write_body(FILE *out, const char *text) {
    fputs("MIME-Version: 1.0\r\n"
          "Content-Type: text/plain; charset=utf-8\r\n"
          "Content-Transfer-Encoding: quoted-printable\r\n\r\n",
          out);
    for (int column = 0; *text; text++) {
        if (*text == '\n' || column + ESCAPE_COLUMNS >= LINE_COLUMNS) {
            fputs(*text == '\n' ? "\r\n" : "=\r\n", out);
            column = 0;
        }
        bool is_trailing_space = *text == ' ' && (text[1] == '\n' || !text[1]);
        if (is_printable(*text) && *text != '=' && !is_trailing_space)
            column += fprintf(out, "%c", *text);
        else if (*text != '\n')
            column += fprintf(out, "=%02X", (unsigned char)*text);
    }
}
