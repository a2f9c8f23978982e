// An AXI4-Lite master on a Verilated core. It makes one access at a time, and with no stall leaves no cycle between them.
#include <cstdint>
#include <memory>
#include <random>

#include "Vtop.h"
#include "verilated.h"

namespace {

enum Fault { HANG = 4, UNSTABLE, UNASKED };  // above the codes of bresp and rresp
constexpr int PATIENCE = 16;  // cycles in which the slave, and not the master, keeps an access waiting

struct Master {
    VerilatedContext context;
    std::unique_ptr<Vtop> top;
    std::mt19937 draw;
    uint32_t stall_below, cycles = 0;

    bool idles() { return stall_below && draw() < stall_below; }

    void edge() {
        top->aclk = 0;
        top->eval();
        top->aclk = 1;
        top->eval();
        cycles++;
    }
};

// A request channel: valid rises at a random time, and falls once it is taken.
struct Request {
    CData &valid, &ready;
    bool taken = false;
};

// Runs an access to its end. Returns the code of its response, or a fault.
template <size_t N, class Payload>
int access(Master& master, Request (&requests)[N], CData& valid, CData& ready, CData& code, Payload payload) {
    bool offered = false;
    uint64_t first = 0;
    for (int waited = 0; waited < PATIENCE;) {
        bool asked = true, withheld = false;
        for (Request& request : requests) {
            asked &= request.taken;
            request.valid = !request.taken && (request.valid || !master.idles());
            withheld |= !request.taken && !request.valid;
            request.taken |= request.valid && request.ready;
        }
        if (valid && !asked) return UNASKED;
        if (offered && (!valid || payload() != first)) return UNSTABLE;
        offered = valid;
        first = payload();
        ready = !master.idles();
        const int answer = code;
        master.edge();
        if (offered && ready) return answer;
        waited += !offered && !withheld;
    }
    return HANG;
}

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT void reset_master(Master* master) {
    Vtop& top = *master->top;
    top.aresetn = top.s_axi_awvalid = top.s_axi_wvalid = top.s_axi_arvalid = 0;
    master->edge();
    top.aresetn = 1;
}

EXPORT Master* open_master(uint32_t stall_below, uint32_t seed) {
    Master* master = new Master;
    master->stall_below = stall_below;
    master->draw.seed(seed);
    master->context.threads(1);
    master->context.randReset(2);  // memories and registers power up random
    master->context.randSeed(static_cast<int>(seed >> 1 | 1));
    master->top = std::make_unique<Vtop>(&master->context);
    reset_master(master);
    return master;
}

EXPORT void close_master(Master* master) {
    Verilated::threadContextp(&master->context);  // the model's destructor looks for it, and another may be current
    master->top->final();
    delete master;
}

EXPORT uint32_t master_cycles(Master* master) { return master->cycles; }

EXPORT int master_read(Master* master, uint32_t offset, uint32_t* value) {
    Vtop& top = *master->top;
    Request requests[] = {{top.s_axi_arvalid, top.s_axi_arready}};
    top.s_axi_araddr = offset;
    return access(*master, requests, top.s_axi_rvalid, top.s_axi_rready, top.s_axi_rresp, [&] {
        *value = top.s_axi_rdata;
        return uint64_t{top.s_axi_rdata} << 2 | top.s_axi_rresp;
    });
}

EXPORT int master_write(Master* master, uint32_t offset, uint32_t value, uint32_t strobes) {
    Vtop& top = *master->top;
    Request requests[] = {{top.s_axi_awvalid, top.s_axi_awready}, {top.s_axi_wvalid, top.s_axi_wready}};
    top.s_axi_awaddr = offset;
    top.s_axi_wdata = value;
    top.s_axi_wstrb = strobes;
    return access(*master, requests, top.s_axi_bvalid, top.s_axi_bready, top.s_axi_bresp,
                  [&] { return uint64_t{top.s_axi_bresp}; });
}
