{% extends "driver.c" %}

{% block read_active %}
    for (i = 0; active && i < {{NAME}}_ACTIVE_WORDS; i++)
        active[i] = get(device, direct, {{NAME}}_REG_ACTIVE, i);
{% endblock %}

{% block calls_on_symbols %}

{{name}}_status {{name}}_retrieve_with({{name}}_device *device, const uint16_t *probe, const uint16_t *erased,
    uint8_t iterations, {{name}}_result *result, uint32_t *active)
{
    return recall(device, {{NAME}}_OP_RETRIEVE_WITH(iterations), probe, erased, result, active);
}
{% endblock %}
