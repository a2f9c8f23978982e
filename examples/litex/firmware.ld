/* Code and constants in ROM, the rest in SRAM, with the symbols that LiteX's crt0.S looks for. */
INCLUDE generated/regions.ld
ENTRY(_start)

SECTIONS
{
    .text : {
        *(.text)
        /* The instruction cache is direct-mapped and holds 4 KiB. In this order, no trial evicts its own code. */
        *(.text.bare .text.in_flight .text.assoc_submit .text.assoc_collect .text.assoc_pending)
        *(.text.trial)
        *(.text.on_keys .text.assoc_store_key .text.assoc_delete_key .text.assoc_retrieve_key)
        *(.text.on_symbols .text.assoc_split .text.assoc_join .text.joined .text.recall)
        *(.text.assoc_store .text.assoc_store_value .text.assoc_delete .text.assoc_retrieve)
        *(.text.*)
        *(.rodata .rodata.* .srodata .srodata.*)
        . = ALIGN(4);
    } > rom
    .data : { _fdata = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); _edata = .; } > sram AT > rom
    .bss : { _fbss = .; *(.bss .bss.* .sbss .sbss.*) . = ALIGN(4); _ebss = .; } > sram
}

_fdata_rom = LOADADDR(.data);
_fstack = ORIGIN(sram) + LENGTH(sram);
