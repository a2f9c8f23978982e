{% extends "driver.h" %}

{% block limits %}
#define {{NAME}}_CAPACITY {{config.capacity}}u /* keys */
#define {{NAME}}_SLOTS {{layout.ways * layout.rows}}u /* the numbers that read_slot takes */
#define {{NAME}}_MAX_WRONG {{config.wrong}}u /* the units of a probe that may be wrong */
#define {{NAME}}_UNIT_BITS {{config.unit_bits}}u /* a unit is wrong if it differs from the probe in a known bit */
{% if config.margin > 1 %}
#define {{NAME}}_MARGIN {{config.margin}}u /* FOUND means that every other key has at least this many more wrong units */
{% endif %}
{% endblock %}

{% block about_statuses %}
/* This core never answers OVERFLOW or UNDERFLOW. Errors are negative. */
{% endblock %}

{% block about_candidates %}
 * If FOUND{{" or CLOSE" if config.margin > 1 else ""}}, that is the key. If AMBIGUOUS, it has the bits that all matches have set, and `unsure` those on which
 * they disagree. A match has `wrong` units wrong. If NOT_FOUND, both are all ones. */
{% endblock %}

{% block result_value %}
    uint32_t value; /* 0 unless FOUND{{" or CLOSE" if config.margin > 1 else ""}} */
{% endblock %}

{% block about_calls %}
/* store     OK; FOUND if the key was there, and its value is replaced; or FULL and no change
 * delete    OK, or NOT_FOUND and no change; so is discard
 * contains  FOUND or NOT_FOUND
 * update    delete, then store, even if the old key was absent:
 *           FULL if the store was, else the delete's status unless that is OK, then the store's
 * retrieve  FOUND for one match, AMBIGUOUS for several, or NOT_FOUND
{% if config.margin > 1 %}
 *           CLOSE, with the same key and value as FOUND, if another key is within MARGIN
{% endif %}
{% endblock %}

{% block calls %}
/* Store a message with a value. The calls store and update give it the value 0. */
{{name}}_status {{name}}_store_value({{name}}_device *device, const uint16_t *message, uint32_t value);

/* Retrieve with at most `wrong` units wrong, in place of MAX_WRONG. */
{{name}}_status {{name}}_retrieve_within({{name}}_device *device, const uint32_t *probe, const uint32_t *erased,
    uint8_t wrong, {{name}}_answer *answer);

/* For submit: OP_RETRIEVE with at most `wrong` units wrong. */
#define {{NAME}}_OP_RETRIEVE_WITHIN(wrong) ({{NAME}}_OP_RETRIEVE | ((uint32_t)(wrong) + 1u) << {{argument_low}})

/* Does nothing, and returns OK. It is kept for older programs. */
{{name}}_status {{name}}_rebuild({{name}}_device *device);

/* FOUND with the key and value in a slot below SLOTS, or NOT_FOUND. */
{{name}}_status {{name}}_read_slot({{name}}_device *device, uint32_t slot, {{name}}_answer *answer);

{% if replaces %}
/* Change the value of a key that is held, which is quicker than a store. Returns FOUND, with the old value in `old_value`
 * unless that is null; or NOT_FOUND; or OLDER_CORE if the core is from an earlier release, which has no replace.
 * Only FOUND changes anything. After a submit of OP_REPLACE, collect returns the same. */
{{name}}_status {{name}}_replace_key({{name}}_device *device, const uint32_t *key, uint32_t value, uint32_t *old_value);
#define {{NAME}}_OLDER_CORE {{NAME}}_INVALID

{% endif %}
{% block match %}
/* Lists every key that agrees with all known bits of a probe, lowest first, whatever MAX_WRONG {{"and MARGIN are" if config.margin > 1 else "is"}}:
 *
 *     {{name}}_match_start(&search, probe, erased);
 *     while ({{name}}_match_next(&device, &search, &answer) == {{NAME}}_FOUND)
 *         use(answer.key, answer.value);
 *
 * Start returns OK or BAD_ARGUMENT, and sends nothing. Next returns NOT_FOUND after the last key, and may be called again
 * after a TIMEOUT. m keys take 2m - 1 retrievals. Keys may change between the calls: one that stays is listed once. */
typedef struct { /* the driver's own */
    uint32_t probe[{{NAME}}_KEY_WORDS], erased[{{NAME}}_KEY_WORDS]; /* the next retrieval */
    uint32_t first_erased[{{NAME}}_KEY_WORDS]; /* as given to start */
    uint32_t untried[{{NAME}}_KEY_WORDS]; /* the bits that were tried as 0, and not yet as 1 */
    uint8_t done;
} {{name}}_search;
{% endblock %}

{{name}}_status {{name}}_match_start({{name}}_search *search, const uint32_t *probe, const uint32_t *erased);
{{name}}_status {{name}}_match_next({{name}}_device *device, {{name}}_search *search, {{name}}_answer *answer);
{% if table %}

/* Stores the {{table.entries|length|thousands}} {{"entries" if config.masks else "keys"}} that the core was made for, with their values; others stay. Returns OK, FULL
 * or an error. It is in {{name}}_keys.c, which only a program that calls it needs. */
{{name}}_status {{name}}_load_keys({{name}}_device *device);
{% endif %}
{% endblock %}

{% block more_submitted %}, {{"OP_REPLACE " if replaces else ""}}or OP_REBUILD{% endblock %}
