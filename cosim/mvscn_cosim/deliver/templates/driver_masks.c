{% extends "driver_exact.c" %}

{% block put_priority %}
    if (second && OPCODE(head) == {{NAME}}_OP_STORE) /* its priority follows its mask */
        put(device, direct, {{NAME}}_REG_COMMAND, 2u + 2u * FIELD, second[FIELD]);
{% endblock %}

{% block get_priority %}
        answer->priority = found ? get(device, direct, {{NAME}}_REG_RESPONSE, 2u + 2u * FIELD) : 0;
{% endblock %}

{% block ask_entry %}
uint32_t {{name}}_default_priority(const uint32_t *mask)
{
    uint32_t priority = {{NAME}}_FULL_PRIORITY, bits;
    unsigned i;
    for (i = 0; mask && i < {{NAME}}_KEY_WORDS; i++)
        for (bits = mask[i]; bits && priority; bits &= bits - 1u)
            priority--;
    return priority;
}

/* Checks a command on an entry. Runs it if the caller `waits`, and otherwise only posts it. */
static {{name}}_status ask_entry({{name}}_device *device, int waits, uint32_t head, const uint32_t *key, const uint32_t *mask,
    uint32_t priority, uint32_t value, {{name}}_answer *answer)
{
    uint32_t second[FIELD + 1u];
    unsigned i;
    mask = mask ? mask : zeros;
    if (!fits(key, value) || !fits(mask, 0) || priority > {{NAME}}_MAX_PRIORITY)
        return {{NAME}}_BAD_ARGUMENT;
    UNROLLED for (i = 0; i < FIELD; i++)
        second[i] = mask[i];
    second[FIELD] = priority;
    return waits ? run(device, head, key, second, value, answer, 0) : post(device, head, key, second, value);
}

{% endblock %}

{% block key_as_entry %}
    if (OPCODE(head) != {{NAME}}_OP_RETRIEVE) {
        const uint32_t priority = OPCODE(head) == {{NAME}}_OP_STORE ? {{name}}_default_priority(erased) : 0;
        return ask_entry(device, waits, head, key, erased, priority, value, answer);
    }
{% endblock %}

{% block match %}
/* ---- On entries ---- */

{{name}}_status {{name}}_store_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask, uint32_t priority, uint32_t value)
{
    return ask_entry(device, 1, {{NAME}}_OP_STORE, key, mask, priority, value, 0);
}

{{name}}_status {{name}}_delete_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask)
{
    return ask_entry(device, 1, {{NAME}}_OP_DELETE, key, mask, 0, 0, 0);
}

{{name}}_status {{name}}_contains_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask, {{name}}_answer *answer)
{
    return ask_entry(device, 1, {{NAME}}_OP_CONTAINS, key, mask, 0, 0, answer);
}

{% if replaces %}
{{name}}_status {{name}}_replace_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask, uint32_t value,
    {{name}}_answer *answer)
{
    return ask_entry(device, 1, {{NAME}}_OP_REPLACE, key, mask, 0, value, answer);
}

{% endif %}
{{name}}_status {{name}}_submit_entry({{name}}_device *device, const uint32_t *key, const uint32_t *mask, uint32_t priority, uint32_t value)
{
    if (pending(device) >= {{NAME}}_MAX_PENDING)
        return {{NAME}}_BAD_ARGUMENT;
    return ask_entry(device, 0, {{NAME}}_OP_STORE, key, mask, priority, value, 0);
}

/* ---- Listing matches. A retrieval shows only the highest priority, so this reads the slots. ---- */

{{name}}_status {{name}}_match_start({{name}}_search *search, const uint32_t *probe, const uint32_t *erased)
{
    unsigned i;
    if (!search)
        return {{NAME}}_BAD_ARGUMENT;
    erased = erased ? erased : zeros;
    search->count = search->next = search->started = 0;
    search->done = !fits(probe, 0) || !fits(erased, 0);
    if (search->done)
        return {{NAME}}_BAD_ARGUMENT;
    UNROLLED for (i = 0; i < {{NAME}}_KEY_WORDS; i++) {
        search->probe[i] = probe[i];
        search->erased[i] = erased[i];
    }
    return {{NAME}}_OK;
}

/* Assigning the whole struct could call memcpy, which a freestanding program may lack. */
static void copy({{name}}_answer *to, const {{name}}_answer *from)
{
    unsigned i;
    UNROLLED for (i = 0; i < {{NAME}}_KEY_WORDS; i++) {
        to->key[i] = from->key[i];
        to->unsure[i] = from->unsure[i];
    }
    to->value = from->value;
    to->priority = from->priority;
    to->wrong = from->wrong;
}

static int comes_before(const {{name}}_answer *first, const {{name}}_answer *second)
{
    unsigned i;
    for (i = {{NAME}}_KEY_WORDS; i--;)
        if (first->key[i] != second->key[i])
            return first->key[i] < second->key[i];
    for (i = {{NAME}}_KEY_WORDS; i--;)
        if (first->unsure[i] != second->unsure[i])
            return first->unsure[i] < second->unsure[i];
    return 0;
}

/* Says whether an entry agrees with the probe, and has not been listed yet. */
static int is_wanted(const {{name}}_search *search, const {{name}}_answer *entry)
{
    unsigned i;
    for (i = 0; i < {{NAME}}_KEY_WORDS; i++)
        if ((entry->key[i] ^ search->probe[i]) & ~entry->unsure[i] & ~search->erased[i])
            return 0;
    return !search->started || comes_before(&search->last, entry);
}

/* Reads every slot, and keeps the lowest wanted entries in order. */
static {{name}}_status read_batch({{name}}_device *device, {{name}}_search *search)
{
    {{name}}_answer entry;
    uint32_t slot;
    unsigned count = 0, place;
    for (slot = 0; slot < {{NAME}}_SLOTS; slot++) {
        const {{name}}_status status = {{name}}_read_slot(device, slot, &entry);
        if (status < 0)
            return status;
        if (status != {{NAME}}_FOUND || !is_wanted(search, &entry))
            continue;
        if (count == {{NAME}}_BATCH && !comes_before(&entry, &search->batch[count - 1u]))
            continue;
        if (count < {{NAME}}_BATCH)
            count++;
        for (place = count - 1u; place && comes_before(&entry, &search->batch[place - 1u]); place--)
            copy(&search->batch[place], &search->batch[place - 1u]);
        copy(&search->batch[place], &entry);
    }
    search->count = (uint8_t)count;
    search->next = 0;
    search->done = count < {{NAME}}_BATCH;
    return {{NAME}}_OK;
}

{{name}}_status {{name}}_match_next({{name}}_device *device, {{name}}_search *search, {{name}}_answer *answer)
{
    if (!search || !answer)
        return {{NAME}}_BAD_ARGUMENT;
    if (search->next == search->count && !search->done) {
        const {{name}}_status status = read_batch(device, search);
        if (status < 0)
            return status;
    }
    if (search->next == search->count)
        return {{NAME}}_NOT_FOUND;
    copy(answer, &search->batch[search->next++]);
    copy(&search->last, answer);
    search->started = 1;
    return {{NAME}}_FOUND;
}
{% endblock %}
