"""What a core may be called. The name goes into Verilog, C, file names and tool scripts as it is."""

import re

from mvscn.errors import InputError, quoted

DEFAULT_NAME = "mvscn_core"
MAX_LENGTH = 100

# The keywords of Verilog, of SystemVerilog (tools often read .v files as that), and of Icarus and Verilator.
_KEYWORDS = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind bins
binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config const
constraint context continue cover covergroup coverpoint cross deassign default defparam design disable dist do edge
else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule
endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually expect
export extends extern final first_match for force foreach forever fork forkjoin function generate genvar global highz0
highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input inside
instance int integer interconnect interface intersect join join_any join_none large let liblist library local
localparam logic longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor
noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program
property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase
randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled signed small
soft solve specify specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on
sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand
trior trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void
wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
bool wone wreal mailbox process semaphore std TOP
"""
KEYWORDS = frozenset(_KEYWORDS.split())


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > MAX_LENGTH:
        raise InputError(
            f"the name {quoted(name)} is no plain Verilog identifier; expected up to {MAX_LENGTH} letters, digits and "
            "underscores, not starting with a digit"
        )
    if name in KEYWORDS:
        raise InputError(f"the name {name!r} is a keyword of Verilog, SystemVerilog or a simulator; choose another")


def rename_module(verilog: str, name: str) -> str:
    """Put `name` for `DEFAULT_NAME` in the names of modules and of their files. No signal or port changes its name."""
    top = verilog.partition("\nendmodule")[0]
    if re.search(rf"^(?:input|output) (?:wire |reg )?(?:\[[^]]*\] )?{name};", top, re.MULTILINE):
        raise InputError(f"the name {name!r} is taken by a port of the core; choose another")
    return re.sub(rf'(^module |^|"){DEFAULT_NAME}', rf"\g<1>{name}", verilog, flags=re.MULTILINE)
