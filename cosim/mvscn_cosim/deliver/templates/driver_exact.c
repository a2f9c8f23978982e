{% extends "driver.c" %}

{% block read_active %}
    (void)active; /* this core has no active nodes to show */
{% endblock %}

{% block update_status %}
    if (stored == {{NAME}}_FULL)
        return stored;
{% endblock %}

{% block calls_on_keys %}

{{name}}_status {{name}}_retrieve_within({{name}}_device *device, const uint32_t *probe, const uint32_t *erased,
    uint8_t wrong, {{name}}_answer *answer)
{
    if (!answer || wrong > {{NAME}}_MAX_WRONG)
        return {{NAME}}_BAD_ARGUMENT;
    return ask(device, 1, {{NAME}}_OP_RETRIEVE_WITHIN(wrong), probe, erased, 0, answer, 0);
}

{{name}}_status {{name}}_rebuild({{name}}_device *device)
{
    return run_slowly(device, {{NAME}}_OP_REBUILD, 0, 0, 0, 0, 0);
}

{{name}}_status {{name}}_read_slot({{name}}_device *device, uint32_t slot, {{name}}_answer *answer)
{
    const uint32_t rows = {{layout.rows}}u;
    uint32_t row[FIELD];
    unsigned i;
    if (!answer || slot >= {{NAME}}_SLOTS)
        return {{NAME}}_BAD_ARGUMENT;
    UNROLLED for (i = 0; i < FIELD; i++)
        row[i] = i ? 0 : slot % rows;
    return run(device, {{NAME}}_OP_READ_SLOT | slot / rows << ARGUMENT_LOW, 0, row, 0, answer, 0);
}

{% if replaces %}
{{name}}_status {{name}}_replace_key({{name}}_device *device, const uint32_t *key, uint32_t value, uint32_t *old_value)
{
    {{name}}_answer answer;
    const {{name}}_status status = ask(device, 1, {{NAME}}_OP_REPLACE, key, 0, value, old_value ? &answer : 0, 0);
    if (old_value && status >= 0)
        *old_value = answer.value;
    return status;
}

{% endif %}
{% block match %}
/* ---- Listing matches. An ambiguous answer names the bits on which the matches disagree. Trying the highest of them as
 * 0, and later as 1, splits the matches in two. ---- */

{{name}}_status {{name}}_match_start({{name}}_search *search, const uint32_t *probe, const uint32_t *erased)
{
    unsigned i;
    if (!search)
        return {{NAME}}_BAD_ARGUMENT;
    erased = erased ? erased : zeros;
    search->done = !fits(probe, 0) || !fits(erased, 0);
    if (search->done)
        return {{NAME}}_BAD_ARGUMENT;
    UNROLLED for (i = 0; i < {{NAME}}_KEY_WORDS; i++) {
        search->probe[i] = probe[i];
        search->erased[i] = search->first_erased[i] = erased[i];
        search->untried[i] = 0;
    }
    return {{NAME}}_OK;
}

/* Goes on with the matches that have 0 in the highest unsure bit. Returns 0 if the answer cannot be a true one. */
static int try_zero({{name}}_search *search, const {{name}}_answer *answer)
{
    uint32_t bit = 0x80000000u;
    unsigned i, top = {{NAME}}_KEY_WORDS;
    for (i = 0; i < {{NAME}}_KEY_WORDS; i++) {
        if (answer->unsure[i] & ~search->erased[i])
            return 0;
        if (answer->unsure[i])
            top = i;
    }
    if (top == {{NAME}}_KEY_WORDS)
        return 0;
    while (!(answer->unsure[top] & bit))
        bit >>= 1;
    UNROLLED for (i = 0; i < {{NAME}}_KEY_WORDS; i++) {
        search->probe[i] = answer->key[i];
        search->erased[i] = answer->unsure[i];
    }
    search->erased[top] ^= bit;
    search->untried[top] |= bit;
    return 1;
}

/* Goes on with the matches that have 1 in the lowest untried bit, if there is one. The bits below it are open again. */
static void try_one({{name}}_search *search)
{
    unsigned i;
    search->done = 1;
    for (i = 0; i < {{NAME}}_KEY_WORDS; i++) {
        const uint32_t bit = search->done ? search->untried[i] & (0u - search->untried[i]) : 0;
        search->erased[i] = search->done ? search->first_erased[i] & (bit - 1u) : 0;
        search->untried[i] ^= bit;
        search->probe[i] |= bit;
        if (bit)
            search->done = 0;
    }
}

{{name}}_status {{name}}_match_next({{name}}_device *device, {{name}}_search *search, {{name}}_answer *answer)
{
    if (!search || !answer)
        return {{NAME}}_BAD_ARGUMENT;
    while (!search->done) {
        const {{name}}_status status = {{name}}_retrieve_within(device, search->probe, search->erased, 0, answer);
        if (status < 0)
            return status;
        if (status != {{NAME}}_AMBIGUOUS)
            try_one(search);
        else if (!try_zero(search, answer))
            return {{NAME}}_WRONG_CORE;
        if (NAMES_A_KEY(status))
            return {{NAME}}_FOUND;
    }
    return {{NAME}}_NOT_FOUND;
}
{% endblock %}
{% endblock %}

{% block submit %}
{% if replaces %}
    if (command == {{NAME}}_OP_REPLACE)
        return ask(device, 0, command, key, erased, value, 0, 0);
{% endif %}
    if (command == {{NAME}}_OP_REBUILD)
        return post_slowly(device, command, 0, 0, 0);
{% endblock %}

{% block store_value %}

{{name}}_status {{name}}_store_value({{name}}_device *device, const uint16_t *message, uint32_t value)
{
    uint32_t key[{{NAME}}_KEY_WORDS];
    return {{name}}_store_key(device, joined(message, 0, key), value);
}
{% endblock %}

{% block result_value %}
    result->value = answer.value;
{% if config.masks %}
    result->priority = answer.priority;
{% endif %}
{% endblock %}

{% block retrieve_arguments %}{{config.wrong + 2}}{% endblock %}
