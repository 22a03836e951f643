#include "kernel/cpu/cpuinfo.h"

#include "kernel/cpu/features.h"
#include "kernel/lib/string.h"

/* The fields of EAX in CPUID_FEATURES. */
struct signature {
    uint32_t stepping : 4, model : 4, family : 4, : 4, extended_model : 4, extended_family : 8;
};

enum { FAMILY_486 = 4, FAMILY_PENTIUM_PRO = 6, MODEL_BITS = 4, BRAND_LEAVES = 3 };

static void report_names(struct sink *out)
{
    struct cpuid highest = cpuid(CPUID_HIGHEST), brand[BRAND_LEAVES + 1] = {0};
    const uint32_t vendor[] = {highest.ebx, highest.edx, highest.ecx, 0};

    for (uint32_t i = 0; i < BRAND_LEAVES; i++)
        brand[i] = cpuid(CPUID_BRAND + i);
    sink_printf(out, "vendor_id\t: %s\nmodel name\t: %s\n",
                *vendor ? (const char *)vendor : "unknown",
                brand->eax ? (const char *)brand : "unknown");
}

static void report_signature(struct sink *out)
{
    uint32_t word = cpuid(CPUID_FEATURES).eax;
    struct signature is = {.family = FAMILY_486}; /* the only one that may lack CPUID */

    if (word)
        memcpy(&is, &word, sizeof word);
    sink_printf(out, "cpu family\t: %u\nmodel\t\t: %u\nstepping\t: %u\n",
                is.family + is.extended_family,
                is.model + (is.family >= FAMILY_PENTIUM_PRO ? is.extended_model << MODEL_BITS : 0),
                is.stepping);
}

/* It names only the features that this kernel knows of. */
static void report_flags(struct sink *out)
{
    const struct cpu_features *has = &cpu_features;

    sink_printf(out, "flags\t\t:%s%s%s%s%s%s%s\n", has->fpu ? " fpu" : "", has->tsc ? " tsc" : "",
                has->pae ? " pae" : "", has->global_pages ? " pge" : "", has->fxsr ? " fxsr" : "",
                has->sse2 ? " sse sse2" : "", has->nx ? " nx" : "");
}

void report_cpuinfo(struct sink *out)
{
    sink_print(out, "processor\t: 0\n");
    report_names(out);
    report_signature(out);
    sink_print(out, "physical id\t: 0\nsiblings\t: 1\ncore id\t\t: 0\ncpu cores\t: 1\n");
    report_flags(out);
    sink_print(out, "\n");
}
