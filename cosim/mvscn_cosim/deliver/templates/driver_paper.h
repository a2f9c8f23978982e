{% extends "driver.h" %}

{% block about_statuses %}
/* OVERFLOW and UNDERFLOW are warnings: the operation took effect and must not be retried. Errors are negative. */
{% endblock %}

{% block about_candidates %}
{% if guesses %}
 * If FOUND, that is the chosen message, and `unsure` has the bits that were guessed: all 0 if nothing was.
{% else %}
 * If FOUND, that is the message.
{% endif %}
 * Otherwise it has the bits that all active nodes of a cluster have set, and `unsure` those on which they disagree.
 * A cluster with no active node has all ones in both. */
{% endblock %}

{% block about_calls %}
/* store     OK or OVERFLOW
 * delete    OK or UNDERFLOW
 * discard   OK, or NOT_FOUND and no change
 * contains  FOUND or NOT_FOUND
 * update    delete, then store: the delete's status unless that is OK, then the store's
 * retrieve  FOUND{{"" if guesses else ", AMBIGUOUS"}} or NOT_FOUND; FOUND is the decoder's best answer, not proof that it was stored
{% endblock %}

{% block calls %}
/* Retrieve with an iteration limit (0 for the configured one). Unless it is null, `active` gets ACTIVE_WORDS words,
 * in which bit i * NODES + j is node j of cluster i; check clusters come last. */
{{name}}_status {{name}}_retrieve_with({{name}}_device *device, const uint16_t *probe, const uint16_t *erased,
    uint8_t iterations, {{name}}_result *result, uint32_t *active);

/* For submit: OP_RETRIEVE with an iteration limit. */
#define {{NAME}}_OP_RETRIEVE_WITH(iterations) ({{NAME}}_OP_RETRIEVE | (uint32_t)(iterations) << {{argument_low}})
{% endblock %}
