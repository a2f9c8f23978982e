/* Stores, deletes and retrieves in each way that the driver has, and through the bare registers. It checks every answer
 * against the model's, and prints the mean CPU cycles of a call whose arguments are in the data cache. */
#include <generated/csr.h>
#include <generated/mem.h>
#include <irq.h>

#include "assoc.h"

#define WORDS ASSOC_KEY_WORDS
#define REGISTER(name) ((volatile uint32_t *)(ASSOC_BASE + ASSOC_REG_##name))

struct step {
    uint32_t opcode, key[WORDS], erased[WORDS], value;
    int model_status;
    uint32_t model_key[WORDS], model_unsure[WORDS], model_value;
};

#include <generated/workload.h> /* `steps`: stores, then deletes, then retrievals; and `first_steps` */

#define STEPS (sizeof steps / sizeof *steps)

static assoc_device device;

/* ---- The console and the clock ---- */

static void print(const char *text)
{
    for (; *text; text++) {
        while (uart_txfull_read())
            ;
        uart_rxtx_write(*text);
    }
}

static void print_number(uint32_t number, unsigned width)
{
    char text[12], *start = text + 11;
    *start = 0;
    do
        *--start = (char)('0' + number % 10);
    while (number /= 10);
    while (start > text + 11 - width)
        *--start = ' ';
    print(start);
}

static inline uint32_t now(void)
{
    timer0_uptime_latch_write(1);
    return (uint32_t)timer0_uptime_cycles_read();
}

static uint32_t spent[ASSOC_OP_RETRIEVE + 1], reading_the_clock;

/* Adds the cycles of a statement to those spent on a step's opcode. */
#define TIMED(step, ...) \
    do { \
        uint32_t began; \
        for (began = 0; began < sizeof *(step); began += 4) /* brings the step into the cache */ \
            (void)((const volatile char *)(step))[began]; \
        began = now(); \
        __asm__ volatile("" ::: "memory"); \
        __VA_ARGS__; \
        __asm__ volatile("" ::: "memory"); \
        spent[(step)->opcode] += now() - began - reading_the_clock; \
    } while (0)

/* ---- Four ways to take a step. Each returns its status, and fills `answer` for a retrieval. ---- */

static int on_keys(const struct step *step, assoc_answer *answer)
{
    int status;
    if (step->opcode == ASSOC_OP_STORE)
        TIMED(step, status = assoc_store_key(&device, step->key, step->value));
    else if (step->opcode == ASSOC_OP_DELETE)
        TIMED(step, status = assoc_delete_key(&device, step->key));
    else
        TIMED(step, status = assoc_retrieve_key(&device, step->key, step->erased, answer));
    return status;
}

/* Keeps the core supplied with the steps after this one. */
static int in_flight(const struct step *step, assoc_answer *answer)
{
    const struct step *next = step + assoc_pending(&device);
    assoc_answer *wanted = step->opcode == ASSOC_OP_RETRIEVE ? answer : 0;
    int status = ASSOC_OK;
    for (; status == ASSOC_OK && next < steps + STEPS && next < step + ASSOC_MAX_PENDING; next++)
        TIMED(next, status = assoc_submit(&device, next->opcode, next->key, next->erased, next->value));
    if (status == ASSOC_OK)
        TIMED(step, status = assoc_collect(&device, wanted));
    return status;
}

static int on_symbols(const struct step *step, assoc_answer *answer)
{
    uint16_t message[ASSOC_CLUSTERS], erased[ASSOC_CLUSTERS];
    assoc_result result;
    int status;
    assoc_split(step->key, message);
    assoc_split(step->erased, erased);
    if (step->opcode == ASSOC_OP_STORE) {
#if ASSOC_MAX_VALUE
        TIMED(step, status = assoc_store_value(&device, message, step->value));
#else
        TIMED(step, status = assoc_store(&device, message));
#endif
    } else if (step->opcode == ASSOC_OP_DELETE) {
        TIMED(step, status = assoc_delete(&device, message));
    } else {
        TIMED(step, status = assoc_retrieve(&device, message, erased, &result));
        assoc_join(result.symbols, answer->key);
        assoc_join(result.unsure, answer->unsure);
#if ASSOC_MAX_VALUE
        answer->value = result.value;
#else
        answer->value = 0;
#endif
    }
    return status;
}

/* The accesses that a command needs, and nothing else: no call, no check of arguments or tags, and no timeout. */
static inline __attribute__((always_inline)) int access(uint32_t opcode, const struct step *step, assoc_answer *answer)
{
    unsigned word, status;
    REGISTER(COMMAND)[0] = opcode;
    for (word = 0; word < WORDS; word++) {
        REGISTER(COMMAND)[1 + word] = step->key[word];
        if (opcode == ASSOC_OP_RETRIEVE)
            REGISTER(COMMAND)[1 + WORDS + word] = step->erased[word];
    }
    if (opcode == ASSOC_OP_STORE && ASSOC_MAX_VALUE != 0)
        REGISTER(COMMAND)[1 + 2 * WORDS] = step->value;
    *REGISTER(ACTION) = ASSOC_ACTION_SUBMIT;
    while (!(*REGISTER(STATUS) & ASSOC_STATUS_RESPONSE))
        ;
    status = REGISTER(RESPONSE)[0] & 0xFF;
    if (opcode == ASSOC_OP_RETRIEVE) {
        for (word = 0; word < WORDS; word++) {
            answer->key[word] = REGISTER(RESPONSE)[1 + word];
            answer->unsure[word] = REGISTER(RESPONSE)[1 + WORDS + word];
        }
        answer->value = ASSOC_MAX_VALUE != 0 ? REGISTER(RESPONSE)[1 + 2 * WORDS] : 0;
    }
    *REGISTER(ACTION) = ASSOC_ACTION_RELEASE;
    return (int)status;
}

static int bare(const struct step *step, assoc_answer *answer)
{
    int status;
    if (step->opcode == ASSOC_OP_STORE)
        TIMED(step, status = access(ASSOC_OP_STORE, step, answer));
    else if (step->opcode == ASSOC_OP_DELETE)
        TIMED(step, status = access(ASSOC_OP_DELETE, step, answer));
    else
        TIMED(step, status = access(ASSOC_OP_RETRIEVE, step, answer));
    return status;
}

/* ---- Checking ---- */

static int agrees(const struct step *step, int status, const assoc_answer *answer)
{
    unsigned word;
    if (step->opcode != ASSOC_OP_RETRIEVE)
        return status == step->model_status;
    for (word = 0; word < WORDS; word++)
        if (answer->key[word] != step->model_key[word] || answer->unsure[word] != step->model_unsure[word])
            return 0;
    return status == step->model_status && answer->value == step->model_value;
}

/* Retrieves keys that the core has held since power-up, and returns how many answers were not the model's. */
static unsigned check_loaded_keys(void)
{
    unsigned wrong = 0;
#ifdef PRELOADED
    const unsigned count = sizeof first_steps / sizeof *first_steps;
    const struct step *step;
    assoc_answer answer;
    for (step = first_steps; step < first_steps + count; step++)
        wrong += !agrees(step, assoc_retrieve_key(&device, step->key, 0, &answer), &answer);
    print_number(count - wrong, 1);
    print(" of ");
    print_number(count, 1);
    print(" damaged tags were found\r\n");
#endif
    return wrong;
}

/* Takes all steps one way on an empty memory, prints their row, and returns how many answers were not the model's. */
static unsigned trial(const char *title, int (*way)(const struct step *, assoc_answer *))
{
    static uint32_t calls[ASSOC_OP_RETRIEVE + 1];
    unsigned i, wrong = assoc_clear(&device) != ASSOC_OK;
    assoc_answer answer;
    for (i = 0; i < STEPS; i++) {
        wrong += !agrees(&steps[i], way(&steps[i], &answer), &answer);
        calls[steps[i].opcode]++;
    }
    print(title);
    for (i = 0; i <= ASSOC_OP_RETRIEVE; i++) {
        if (calls[i])
            print_number((spent[i] + calls[i] / 2) / calls[i], 10);
        spent[i] = calls[i] = 0;
    }
    print_number(wrong, 10);
    print("\r\n");
    return wrong;
}

/* Measures what TIMED takes by itself, once its code is in the cache. */
static void calibrate(void)
{
    unsigned i;
    for (i = 0; i < 4; i++) {
        spent[steps->opcode] = 0;
        TIMED(steps, (void)0);
    }
    reading_the_clock = spent[steps->opcode];
    spent[steps->opcode] = 0;
}

/* ---- A command that ends in an interrupt ---- */

static volatile int interrupt_status = ASSOC_TIMEOUT;

void isr(void)
{
    while (assoc_collectable(&device))
        interrupt_status = assoc_collect(&device, 0); /* releasing the response lowers `irq` */
}

static int interrupt_works(void)
{
    uint32_t polls;
    *REGISTER(INTERRUPT) = ASSOC_INTERRUPT_ENABLE;
    assoc_ev_enable_write(1);
    irq_setmask(1u << ASSOC_INTERRUPT);
    irq_setie(1);
    assoc_submit(&device, ASSOC_OP_RETRIEVE, steps[STEPS - 1].key, steps[STEPS - 1].erased, 0);
    for (polls = 0; polls < 10000 && interrupt_status == ASSOC_TIMEOUT; polls++)
        ;
    irq_setie(0);
    return interrupt_status == steps[STEPS - 1].model_status;
}

int main(void)
{
    unsigned wrong;
    if (assoc_init(&device, ASSOC_BASE) != ASSOC_OK) {
        print("FAIL: this is not the core that the driver was made for\r\n");
        return 1;
    }
    wrong = check_loaded_keys();
    calibrate();
    print("CPU cycles a call      store    delete  retrieve     wrong\r\n");
    wrong += trial("bare accesses     ", bare);
    wrong += trial("on keys           ", on_keys);
    wrong += trial("submit and collect", in_flight);
    wrong += trial("on symbols        ", on_symbols);
    if (wrong || !interrupt_works()) {
        print(wrong ? "FAIL: answers differ from the model's\r\n" : "FAIL: the interrupt brought no right answer\r\n");
        return 1;
    }
#ifdef PRELOADED
    /* The trials have cleared the core, and a reset does not bring its keys back. */
    if (assoc_clear(&device) != ASSOC_OK || assoc_load_keys(&device) != ASSOC_OK || check_loaded_keys()) {
        print("FAIL: the keys could not be loaded again\r\n");
        return 1;
    }
#endif
    print("PASS: all answers equal the model's\r\n");
    return 0;
}
