/* Two programs that answer retrievals on one processor core, for keys of up to 64 bits.
 *
 * Compile with KEY_BITS, UNIT_BITS (1 or 2, if WRONG > 0), WRONG, and either
 *   PARTS  for multi-index hashing: the key is cut into so many parts, each with an index of its own; or
 *   none   for a hash table of every key and of all its neighbours within WRONG = 1.
 * An answer is the index of the nearest key, with AMBIGUOUS and its wrong units above it; or NOT_FOUND.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define WRONG_SHIFT 28
#define AMBIGUOUS (1u << 27)
#define NOT_FOUND UINT32_MAX
#define GOLDEN 0x9E3779B97F4A7C15u
#define AHEAD 16 /* probes whose memory is fetched early */

#if KEY_BITS <= 32
typedef uint32_t Key;
#else
typedef uint64_t Key;
#endif

static const uint64_t *keys;
static uint32_t key_count;

static inline uint32_t wrong_units(uint64_t difference) {
    if (UNIT_BITS == 2) difference = (difference | difference >> 1) & 0x5555555555555555u;
    return (uint32_t)__builtin_popcountll(difference);
}

static inline uint32_t nearer(uint32_t a, uint32_t b) {
    if (a != b && a >> WRONG_SHIFT == b >> WRONG_SHIFT) return a | AMBIGUOUS;
    return a < b ? a : b;
}

static uint32_t scan(uint64_t value, uint64_t erased) {
    uint32_t best = NOT_FOUND;
    for (uint32_t index = 0; index < key_count; index++) {
        uint32_t wrong = wrong_units((keys[index] ^ value) & ~erased);
        if (wrong <= WRONG) best = nearer(best, wrong << WRONG_SHIFT | index);
    }
    return best;
}

static int bits_for(uint64_t count) { return 64 - __builtin_clzll(count | 1); }

#ifdef PARTS

/* The keys of bucket b lie side by side, from starts[b] up to starts[b + 1]. */
static struct {
    uint32_t *starts, *indexes;
    Key *keys;
} tables[PARTS];
static int address_bits;

static inline int border(int part) { return KEY_BITS / UNIT_BITS * part / PARTS * UNIT_BITS; }

static inline uint64_t bits_of(uint64_t key, int part) {
    return key >> border(part) & UINT64_MAX >> (64 - border(part + 1) + border(part));
}

static inline uint32_t bucket_of(uint64_t key, int part) {
    uint64_t bits = bits_of(key, part);
    return (uint32_t)(border(part + 1) - border(part) <= address_bits ? bits : bits * GOLDEN >> (64 - address_bits));
}

static void build(void) {
    address_bits = bits_for(key_count) + 2;
    size_t buckets = (size_t)1 << address_bits;
    for (int part = 0; part < PARTS; part++) {
        uint32_t *starts = tables[part].starts = calloc(buckets + 2, sizeof *starts);
        tables[part].indexes = malloc(key_count * sizeof(uint32_t));
        tables[part].keys = malloc(key_count * sizeof(Key));
        for (uint32_t index = 0; index < key_count; index++) starts[bucket_of(keys[index], part) + 2]++;
        for (size_t bucket = 2; bucket < buckets + 2; bucket++) starts[bucket] += starts[bucket - 1];
        for (uint32_t index = 0; index < key_count; index++) {
            uint32_t place = starts[bucket_of(keys[index], part) + 1]++;
            tables[part].indexes[place] = index;
            tables[part].keys[place] = (Key)keys[index];
        }
    }
}

void release(void) {
    for (int part = 0; part < PARTS; part++) {
        free(tables[part].starts);
        free(tables[part].indexes);
        free(tables[part].keys);
    }
}

static inline void fetch_early(uint64_t value) {
    for (int part = 0; WRONG && part < PARTS; part++)
        __builtin_prefetch(&tables[part].keys[tables[part].starts[bucket_of(value, part)]]);
}

static inline uint32_t look_up(uint64_t value) {
    uint32_t best = NOT_FOUND;
    for (int part = 0; part <= WRONG; part++) {
        const uint32_t *start = &tables[part].starts[bucket_of(value, part)];
        for (uint32_t place = start[0]; place < start[1]; place++) {
            uint32_t wrong = wrong_units(tables[part].keys[place] ^ value);
            if (wrong == 0) return tables[part].indexes[place];
            if (wrong <= WRONG) best = nearer(best, wrong << WRONG_SHIFT | tables[part].indexes[place]);
        }
    }
    return best;
}

/* With nothing wrong, every match is in the bucket of any part that is known: search the shortest. */
static inline uint32_t look_up_known_part(uint64_t value, uint64_t erased) {
    uint32_t first = 0, length = UINT32_MAX;
    int chosen = -1;
    for (int part = 0; part < PARTS; part++) {
        const uint32_t *start = &tables[part].starts[bucket_of(value, part)];
        uint32_t size = (start[1] - start[0]) | -(uint32_t)(bits_of(erased, part) != 0);
        chosen = size < length ? part : chosen;
        first = size < length ? start[0] : first;
        length = size < length ? size : length;
    }
    if (chosen < 0) return scan(value, erased);
    const Key *bucket = tables[chosen].keys + first;
    uint64_t tally = 0; /* the count of matches, above the sum of their places: a loop that compilers vectorise */
    for (uint64_t place = 0; place < length; place++)
        tally += ((bucket[place] ^ value) & ~erased) == 0 ? ((uint64_t)1 << 40) + place : 0;
    if (tally >> 40 == 1) return tables[chosen].indexes[first + (uint32_t)tally];
    return tally ? AMBIGUOUS : NOT_FOUND;
}

#else

/* Open addressing, at most a quarter full, so that the first place nearly always decides. */
static struct entry {
    Key key;
    uint32_t answer;
} *table;
static int address_bits;

static inline struct entry *entry_of(uint64_t key) {
    size_t place = key * GOLDEN >> (64 - address_bits);
    while (table[place].key != key && table[place].answer != NOT_FOUND)
        place = (place + 1) & (((size_t)1 << address_bits) - 1);
    return &table[place];
}

static void enter(uint64_t key, uint32_t answer) {
    struct entry *entry = entry_of(key);
    entry->key = (Key)key;
    entry->answer = nearer(entry->answer, answer);
}

static void build(void) {
    uint64_t others = (1u << UNIT_BITS) - 1;
    address_bits = bits_for(key_count * (1 + KEY_BITS / UNIT_BITS * others)) + 2;
    table = memset(malloc(sizeof *table << address_bits), 0xFF, sizeof *table << address_bits);
    for (uint32_t index = 0; index < key_count; index++) enter(keys[index], index);
    for (uint32_t index = 0; index < key_count; index++)
        for (int low = 0; low < KEY_BITS; low += UNIT_BITS)
            for (uint64_t flip = 1; flip <= others; flip++) enter(keys[index] ^ flip << low, 1u << WRONG_SHIFT | index);
}

void release(void) { free(table); }

static inline void fetch_early(uint64_t value) { __builtin_prefetch(&table[value * GOLDEN >> (64 - address_bits)]); }

static inline uint32_t look_up(uint64_t value) { return entry_of(value)->answer; }

#endif

static inline uint32_t look_up_erased(uint64_t value, uint64_t erased) {
#if defined PARTS && WRONG == 0
    return look_up_known_part(value, erased);
#else
    if (__builtin_popcountll(erased) + 3 > bits_for(key_count)) return scan(value, erased);
    uint32_t best = look_up(value);
    for (uint64_t filling = erased; filling; filling = (filling - 1) & erased)
        best = nearer(best, look_up(value | filling));
    return best;
#endif
}

void load(const uint64_t *given, uint32_t count) {
    keys = given;
    key_count = count;
    build();
}

void retrieve(const uint64_t *values, const uint64_t *erased, uint32_t *answers, uint32_t count) {
    for (uint32_t probe = 0; probe < count; probe++) {
        if (probe + AHEAD < count) fetch_early(values[probe + AHEAD]);
        answers[probe] = erased[probe] ? look_up_erased(values[probe], erased[probe]) : look_up(values[probe]);
    }
}
