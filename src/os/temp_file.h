/* Files without a name, for what does not fit in memory. */
#pragma once

/* $TMPDIR; else /var/tmp, as /tmp may be memory; else /tmp. */
const char *weir_temp_folder(void);

/* A descriptor, or -1 and errno. The file goes when it is closed. */
int weir_temp_file_open(void);
