/* Calls the driver for each input line, "operation first... second...", and prints the status, the bus cycles and any
 * result. A retrieval's second message is its masks. */
#include <stdio.h>
#include <string.h>

#include "unit.h"

void bus_open(void);
uint32_t bus_cycles(void);
uint32_t bus_read(void *context, uint32_t offset);
void bus_write(void *context, uint32_t offset, uint32_t value);
int unit_example(unit_device *device);

static int read_message(uint16_t *message)
{
    unsigned i;
    for (i = 0; i < UNIT_CLUSTERS; i++)
        if (scanf("%hu", &message[i]) != 1)
            return 0;
    return 1;
}

int main(void)
{
    uint16_t first[UNIT_CLUSTERS], second[UNIT_CLUSTERS];
    uint32_t active[UNIT_ACTIVE_WORDS], key[UNIT_KEY_WORDS];
    unit_device device;
    unit_result result;
    char name[16];
    unsigned i;

    bus_open();
    if (unit_init_callbacks(&device, bus_read, bus_write, NULL) != UNIT_OK)
        return 1;
    while (scanf("%15s", name) == 1 && read_message(first) && read_message(second)) {
        const uint32_t began = bus_cycles();
        long status = 0;
#define IS(text) (strcmp(name, text) == 0)
        if (IS("store")) status = unit_store(&device, first);
        if (IS("delete")) status = unit_delete(&device, first);
        if (IS("discard")) status = unit_discard(&device, first);
        if (IS("contains")) status = unit_contains(&device, first);
        if (IS("update")) status = unit_update(&device, first, second);
        if (IS("clear")) status = unit_clear(&device);
        if (IS("retrieve")) status = unit_retrieve(&device, first, second, &result);
        if (IS("inspect")) status = unit_retrieve_with(&device, first, second, 1, &result, active);
        if (IS("overflows")) status = (long)unit_overflows(&device);
        if (IS("underflows")) status = (long)unit_underflows(&device);
        if (IS("example")) status = unit_example(&device);
        if (IS("timeout")) device.timeout = first[0] ? first[0] : UNIT_DEFAULT_TIMEOUT;
        printf("%ld %lu", status, (unsigned long)(bus_cycles() - began));
        if (status >= 0 && (IS("retrieve") || IS("inspect"))) {
            printf(" %u", result.iterations);
            for (i = 0; i < UNIT_CLUSTERS; i++) printf(" %u %u", result.symbols[i], result.unsure[i]);
            for (i = 0; IS("inspect") && i < UNIT_ACTIVE_WORDS; i++) printf(" %lu", (unsigned long)active[i]);
        }
        if (IS("join")) {
            unit_join(first, key);
            unit_split(key, second);
            for (i = 0; i < UNIT_KEY_WORDS; i++) printf(" %lu", (unsigned long)key[i]);
            for (i = 0; i < UNIT_CLUSTERS; i++) printf(" %u", second[i]);
        }
        printf("\n");
    }
    return 0;
}
