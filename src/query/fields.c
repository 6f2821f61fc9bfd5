#include "query/fields.h"

uint32_t weir_lookups_as(struct weir_lookups *l, uint32_t reported, struct weir_addr address) {
    if (reported && l->as_examples[reported % WEIR_AS_EXAMPLES].as == reported)
        return reported;
    uint32_t known = weir_as_of(&l->as_cache, l->labels, address);
    l->as_examples[known % WEIR_AS_EXAMPLES] = (struct weir_as_example){known, address};
    return reported ? reported : known;
}

struct weir_label weir_lookups_as_label(const struct weir_lookups *l, uint32_t as) {
    const struct weir_as_example *e = &l->as_examples[as % WEIR_AS_EXAMPLES];
    return as && e->as == as ? weir_label_of(l->labels, weir_prefix_host(e->address))
                             : (struct weir_label){0};
}
