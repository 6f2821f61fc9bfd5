/* Unnamed temporary files, for data that does not fit in memory. */
#pragma once

/* Returns $TMPDIR; else /var/tmp, because /tmp may be in memory; else /tmp. */
const char *weir_temp_folder(void);

/* Returns a descriptor, or -1 with errno set. The file is deleted when closed. */
int weir_temp_file_open(void);
