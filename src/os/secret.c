#include "os/secret.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

int weir_secret_read(const char *path, const char *variable, char *out, size_t size, struct weir_err *err) {
    char line[1024] = "";
    const char *set = variable ? getenv(variable) : NULL, *text = set ? set : "";
    if (path) {
        FILE *in = fopen(path, "re");
        if (!in)
            return weir_err_set(err, WEIR_EIO, "%s: cannot open: %s", path, strerror(errno));
        line[fread(line, 1, sizeof line - 1, in)] = '\0';
        fclose(in);
        line[strcspn(line, "\r\n")] = '\0';
        text = weir_text_trim(line + (strncmp(line, "\xef\xbb\xbf", 3) == 0 ? 3 : 0));
    }
    if ((path && !*text) || strlen(text) >= size)
        return weir_err_set(err, WEIR_EFORMAT, "%s: expected one line of 1 to %zu characters",
                            path ? path : variable, size - 1);
    snprintf(out, size, "%s", text);
    return WEIR_OK;
}

bool weir_secret_matches(const char *secret, const char *given) {
    size_t n = strlen(given);
    volatile size_t difference = strlen(secret) ^ n;
    for (size_t i = 0; secret[i]; i++)
        difference |= (unsigned char)(secret[i] ^ given[i % (n + 1)]);
    return difference == 0;
}
