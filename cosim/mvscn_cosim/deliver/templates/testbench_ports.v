{% extends "testbench_stream.v" %}
{% block dut %}
    // The fields lie where the data sheet's words have them. Bits that have no port are 0.
{% for field, (low, bits) in response_fields.items() %}
    wire [{{bits - 1}}:0] rsp_{{field}};
{% endfor %}
    assign response = {{"{DATA{1'b0}}"}}
{% for field, (low, bits) in response_fields.items() %}
        | {{"{%d'd0, rsp_%s}" % (data - bits, field)}} << {{low}}{{";" if loop.last else ""}}
{% endfor %}

    {{name}} dut (
        .aclk(aclk), .aresetn(aresetn),
        .cmd_valid(command_valid), .cmd_ready(command_ready),
{% for field, (low, bits) in command_fields.items() %}
        .cmd_{{field}}(command[{{low + bits - 1}}:{{low}}]),
{% endfor %}
{% for field in response_fields %}
        .rsp_{{field}}(rsp_{{field}}),
{% endfor %}
        .rsp_valid(response_valid), .rsp_ready(response_ready){{", .rsp_active(active)" if user else ""}}
    );
{% endblock %}
