// The cycle loop around a Verilated core, for ctypes. piped.py is its twin in Python: both count the same cycles.
// Words cross as little-endian bytes, which is how Verilator keeps them on the machines that it runs on.
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <memory>
#include <type_traits>

#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

enum Fault { NONE, HANG, UNSTABLE, UNASKED, WRONG_LAST };

// A core's tuser: no bytes, unless it has that port.
template <class Top, class = void>
struct User {
    static constexpr size_t BYTES = 0;
    static const void* of(const Top& top) { return &top; }
};

template <class Top>
struct User<Top, std::void_t<decltype(Top::m_axis_tuser)>> {
    static constexpr size_t BYTES = sizeof(Top::m_axis_tuser);
    static const void* of(const Top& top) { return &top.m_axis_tuser; }
};

constexpr size_t DATA_BYTES = sizeof(Vtop::m_axis_tdata), USER_BYTES = User<Vtop>::BYTES;

#if VM_TRACE
// Verilator would abort the process when the disk is full. The Python side notices that itself.
struct TraceFile : VerilatedVcdFile {
    ssize_t write(const char* data, ssize_t size) override {
        const ssize_t written = VerilatedVcdFile::write(data, size);
        return written < 0 && errno != EINTR ? size : written;
    }
};
#endif

struct Bench {
    VerilatedContext context;
    std::unique_ptr<Vtop> top;
#if VM_TRACE
    TraceFile file;
    VerilatedVcdC trace{&file};
#endif
    bool serial;
    uint32_t stall_below, draw;
    int64_t cycle = 0;

    bool idles() {  // xorshift
        draw ^= draw << 13;
        draw ^= draw >> 17;
        draw ^= draw << 5;
        return draw < stall_below;
    }

    void clock(bool level) {
        top->aclk = level;
        top->eval();
#if VM_TRACE
        trace.dump(static_cast<uint64_t>(cycle) * 1000 + (level ? 500 : 0));  // 10 ns a cycle, in steps of 10 ps
#endif
    }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT size_t user_bytes() { return USER_BYTES; }

EXPORT Bench* open_bench(int serial, uint32_t stall_below, uint32_t first_draw, const char* trace) {
    Bench* bench = new Bench;
    bench->serial = serial;
    bench->stall_below = stall_below;
    bench->draw = first_draw;
    bench->context.threads(1);
    bench->context.randReset(2);  // memories and registers power up random
    bench->context.randSeed(static_cast<int>(first_draw >> 1 | 1));
    bench->context.traceEverOn(VM_TRACE);
    bench->top = std::make_unique<Vtop>(&bench->context);
#if VM_TRACE
    bench->top->trace(&bench->trace, 99);
    bench->trace.set_time_resolution("10ps");
    bench->trace.open(trace);
#else
    (void)trace;
#endif
    return bench;
}

EXPORT void close_bench(Bench* bench) {
    Verilated::threadContextp(&bench->context);
    bench->top->final();
#if VM_TRACE
    bench->trace.close();
#endif
    delete bench;
}

EXPORT void reset(Bench* bench) {
    Verilated::threadContextp(&bench->context);
    Vtop& top = *bench->top;
    top.aresetn = top.s_axis_tvalid = top.m_axis_tready = 0;
    bench->cycle++;
    bench->clock(false);
    bench->clock(true);
    top.aresetn = 1;
}

// Sends `count` commands, for at most `cycles` cycles unless that is negative. For each response taken it fills
// `data`, `user` and three `edges`: accepted, offered and taken. Returns a Fault, and the number of responses in `done`.
EXPORT int drive(Bench* bench, const uint8_t* commands, int64_t count, int64_t timeout, int64_t cycles, uint8_t* data,
                 uint8_t* user, int64_t* edges, int64_t* done) {
    Verilated::threadContextp(&bench->context);
    Vtop& top = *bench->top;
    int64_t sent = 0, quiet = 0, &received = *done;
    bool offering = false, waiting = false, last = false;
    for (received = 0; received < count && cycles != 0; cycles--) {
        const bool source_idles = bench->idles(), ready = !bench->idles(), owed = sent > received;
        if (sent < count && !offering && !source_idles && !(bench->serial && owed)) {
            offering = true;
            std::memcpy(&top.s_axis_tdata, commands + sent * DATA_BYTES, DATA_BYTES);
            top.s_axis_tlast = sent + 1 == count;
        }
        top.s_axis_tvalid = offering;
        top.m_axis_tready = ready;
        const int64_t now = ++bench->cycle;
        bench->clock(false);

        const bool accepted = offering && top.s_axis_tready, valid = top.m_axis_tvalid;
        uint8_t *data_out = data + received * DATA_BYTES, *user_out = user + received * USER_BYTES;
        if (waiting && (!valid || last != top.m_axis_tlast || std::memcmp(data_out, &top.m_axis_tdata, DATA_BYTES) ||
                        std::memcmp(user_out, User<Vtop>::of(top), USER_BYTES)))
            return UNSTABLE;
        if (valid && !owed) return UNASKED;
        if (valid && !waiting) {
            std::memcpy(data_out, &top.m_axis_tdata, DATA_BYTES);
            std::memcpy(user_out, User<Vtop>::of(top), USER_BYTES);
            last = top.m_axis_tlast;
            edges[3 * received + 1] = now;
        }
        waiting = valid && !ready;
        quiet = valid || accepted ? 0 : quiet + (offering || owed);
        if (quiet > timeout) return HANG;
        if (accepted) {
            edges[3 * sent++] = now;
            offering = false;
        }
        if (valid && ready) {
            if (last != (received + 1 == count)) return WRONG_LAST;
            edges[3 * received++ + 2] = now;
        }
        bench->clock(true);
    }
    return NONE;
}
