# Turns the output of `nm -n` into the table that symbols.c reads, as nasm source.

BEGIN {
    count = 0
}

# A name with a dot is a local label, or a piece that the compiler split off a function.
$2 ~ /^[tT]$/ && $3 != "kernel_start" {
    name = $3
    sub(/\..*/, "", name)
    if (name == "" || (name != $3 && count > 0 && name == names[count - 1]))
        next
    addresses[count] = $1
    names[count++] = name
}

END {
    print "section .symbols progbits alloc noexec nowrite align=4"
    print "global symbol_count, symbol_addresses, symbol_names"
    print "symbol_count: dd " count
    print "symbol_addresses:"
    for (i = 0; i < count; i++)
        print "dd 0x" addresses[i]
    print "symbol_names:"
    for (i = 0; i < count; i++)
        print "db \"" names[i] "\", 0"
}
