// An AXI4-Lite master on the Verilated core: one access at a time, with no idle cycle between them.
#include <cstdint>
#include <cstdlib>

#include "Vtop.h"
#include "verilated.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

static Vtop* top;
static uint32_t cycles;

static void edge() {
    top->aclk = 0;
    top->eval();
    const bool aw = top->s_axi_awready, w = top->s_axi_wready, ar = top->s_axi_arready;
    top->aclk = 1;
    top->eval();
    top->s_axi_awvalid &= !aw;
    top->s_axi_wvalid &= !w;
    top->s_axi_arvalid &= !ar;
    cycles++;
}

EXPORT void bus_open(void) {
    Verilated::threadContextp()->threads(1);
    Verilated::randReset(2);
    top = new Vtop;
    top->aresetn = top->s_axi_awvalid = top->s_axi_wvalid = top->s_axi_arvalid = 0;
    top->s_axi_bready = top->s_axi_rready = 1;
    edge();
    top->aresetn = 1;
}

EXPORT uint32_t bus_cycles(void) { return cycles; }

// A driver that provokes SLVERR would fault on many processors, so it ends the test.
EXPORT uint32_t bus_read(void*, uint32_t offset) {
    top->s_axi_araddr = offset;
    top->s_axi_arvalid = 1;
    while (!top->s_axi_rvalid) edge();
    if (top->s_axi_rresp) std::abort();
    const uint32_t value = top->s_axi_rdata;
    edge();
    return value;
}

EXPORT void bus_write(void*, uint32_t offset, uint32_t value) {
    top->s_axi_awaddr = offset;
    top->s_axi_wdata = value;
    top->s_axi_wstrb = 15;
    top->s_axi_awvalid = top->s_axi_wvalid = 1;
    while (!top->s_axi_bvalid) edge();
    if (top->s_axi_bresp) std::abort();
    edge();
}
