/* The bus that released/shell.c expects, on the master of bus_master.cpp. */
#include <stdint.h>
#include <stdlib.h>

void *open_master(uint32_t stall_below, uint32_t seed);
uint32_t master_cycles(void *master);
int master_read(void *master, uint32_t offset, uint32_t *value);
int master_write(void *master, uint32_t offset, uint32_t value, uint32_t strobes);

static void *master;

void bus_open(void)
{
    master = open_master(0, 1);
}

uint32_t bus_cycles(void)
{
    return master_cycles(master);
}

/* A driver that provokes SLVERR would fault on many processors, so it ends the test. */
uint32_t bus_read(void *context, uint32_t offset)
{
    uint32_t value;
    (void)context;
    if (master_read(master, offset, &value))
        abort();
    return value;
}

void bus_write(void *context, uint32_t offset, uint32_t value)
{
    (void)context;
    if (master_write(master, offset, value, 15))
        abort();
}
