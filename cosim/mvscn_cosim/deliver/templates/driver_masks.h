{% extends "driver_exact.h" %}

{% block limits %}
{{super()-}}
#define {{NAME}}_MAX_PRIORITY {{2 ** config.priority_bits - 1}}u
#define {{NAME}}_FULL_PRIORITY {{full_priority}}u /* the default priority of a key with no masked bit */
{% endblock %}

{% block about_candidates %}
 * If FOUND, that is the entry's key, and `unsure` is its mask. Both are 0 if AMBIGUOUS, and all ones if NOT_FOUND. */
{% endblock %}

{% block result_value %}
{{super()-}}
    uint32_t priority; /* 0 unless FOUND */
{% endblock %}

{% block answer_priority %}
    uint32_t priority;
{% endblock %}

{% block calls %}
/* On entries. An entry is a key with a mask of the bits that do not matter; a null mask is 0. Of the entries that fit a
 * probe, those with the highest priority match. The calls on keys and on messages name the entry whose mask is 0.
 * Submit takes an entry's mask as `erased`. A store without a priority gets the default one. */
{{name}}_status {{name}}_store_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask, uint32_t priority, uint32_t value);
{{name}}_status {{name}}_delete_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask);
{{name}}_status {{name}}_contains_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask,
    {{name}}_answer *answer); /* gets the value and the priority; or null */
{% if replaces %}
{{name}}_status {{name}}_replace_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask, uint32_t value,
    {{name}}_answer *answer); /* gets the old value and the priority; or null */
{% endif %}

/* As submit of OP_STORE, with a priority. */
{{name}}_status {{name}}_submit_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask, uint32_t priority, uint32_t value);

/* FULL_PRIORITY less the masked bits, so that the longest prefix wins. */
uint32_t {{name}}_default_priority(const uint32_t *mask);

{{super()-}}
{% endblock %}

{% block match %}
/* Lists every entry that agrees with a probe, whatever its priority, in the order of their keys and then their masks:
 *
 *     {{name}}_match_start(&search, probe, erased);
 *     while ({{name}}_match_next(&device, &search, &answer) == {{NAME}}_FOUND)
 *         use(answer.key, answer.unsure, answer.priority, answer.value);
 *
 * Start returns OK or BAD_ARGUMENT, and sends nothing. Next returns NOT_FOUND after the last entry, and may be called again
 * after a TIMEOUT. It reads every slot once for each BATCH entries; where order does not matter, a loop over read_slot is
 * quicker. Entries may change between the calls: one that stays is listed once, as it was when its batch was read. */
#define {{NAME}}_BATCH 16u
typedef struct { /* the driver's own */
    uint32_t probe[{{NAME}}_KEY_WORDS], erased[{{NAME}}_KEY_WORDS];
    {{name}}_answer batch[{{NAME}}_BATCH]; /* the lowest entries that the earlier batches lack */
    {{name}}_answer last; /* the last entry listed, if `started` */
    uint8_t count, next, started, done;
} {{name}}_search;
{% endblock %}
