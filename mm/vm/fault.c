/*
 * The page-fault handler. Pagoda uses demand paging: mmap and exec only record regions, and each
 * page comes in when it is first touched. What a fault does depends on what the page-table entry
 * holds, on the region that contains the address, and on the kind of access.
 *
 *     entry      region        access  action
 *     ---------  ------------  ------  --------------------------------------------------------
 *     any        none          any     grow the stack if it lies just above; otherwise SIGSEGV
 *     any        forbids it    any     SIGSEGV
 *     empty      no file       any     demand-zero: map a new frame of zeros
 *     empty      a file        read    map the file's page from the page cache, read-only
 *     empty      private file  write   get the file's page, then copy-on-write
 *     empty      shared file   write   get the file's page, mark it dirty, map it writable
 *     swap slot  private       read    get the page from the swap cache or from its slot
 *     swap slot  private       write   the same, then copy-on-write
 *     a frame    private       write   copy-on-write
 *     a frame    shared file   write   mark the page dirty, and allow writing
 *     a frame    allows it     read    access was forbidden for a time: make it present again
 *
 * Copy-on-write copies the page only if someone else can reach it too. Otherwise it just allows
 * writing. Shared anonymous memory is a file with no name, so it needs no rows of its own.
 *
 * A fault that has to read its page from a file or from swap is a major fault. Any other is minor.
 *
 * The invariant is that an entry is writable only if a write leaves the kernel nothing to do: no
 * copy to make, and no file to tell. Every other write must fault.
 */
#include "mm/vm/fault.h"

#include "kernel/cpu/copy.h"
#include "kernel/cpu/panic.h"
#include "kernel/cpu/trap.h"
#include "mm/inspect/events.h"
#include "mm/phys/zone.h"
#include "mm/swap/swap.h"
#include "mm/vm/entry.h"
#include "mm/vm/mmap.h"
#include "mm/vm/page_in.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reclaim.h"
#include "mm/vm/replacement.h"

/* These bits of an entry can change without changing which page or slot it names. */
#define STATUS_BITS (PTE_ACCESSED | PTE_DIRTY | PTE_WRITABLE)

struct fault {
    struct address_space *space;
    const struct region *region;
    uint32_t address;
    bool writing;
    pte_t *entry;
    struct frame *page; /* the page to map. It is pinned, so that it cannot be evicted meanwhile */
    bool is_file_page;  /* it belongs to the region's file, and is not a private copy */
    enum fault_outcome outcome;
};

static inline int read_in(struct fault *fault, struct object *object, uint32_t index);
static inline int copy_on_write(struct fault *fault);
static inline int prepare_shared_write(struct fault *fault);
static inline void update_table(struct fault *fault);

/* The textbook's six steps: trap, locate, get a frame, read in, update the table, and retry. */
int fault_resolve(struct address_space *space, uint32_t address, uint32_t access)
{
    /*
     * 1. Trap. The MMU could not translate the address, so the CPU abandoned the instruction and
     * entered the kernel. handle_page_fault, below, has read the address and the kind of access.
     */
    struct fault fault; /* an initialiser would first clear it all, which costs 2% of a fault */

    fault.space = space;
    fault.address = address;
    fault.writing = access == REGION_WRITE;
    fault.outcome = FAULT_WAS_MAPPED;

    /*
     * 2. Locate. The region says whether the access is legal. On x86 a page that can be written or
     * executed can also be read, so any of the three permissions allows a read.
     */
    if (UNLIKELY(!(fault.region = space_find(space, address))) &&
        !(fault.region = space_grow_stack(space, address)))
        return -EFAULT;
    if (!(fault.region->flags & (access == REGION_READ ? REGION_ACCESS : access)))
        return -EACCES;

    /* The entry says where the page is. Its page table may first have to be made. */
    if (UNLIKELY(zones_reserve_is_short()))
        reclaim_fill_reserve(); /* page tables come from the kernel's reserve of frames */

    int error = table_pin(space->tables, address, &fault.entry);

    if (error)
        return error;

    pte_t entry_before = *fault.entry;
    bool has_frame = entry_before & PTE_RESIDENT, is_in_swap = entry_before & PTE_SWAPPED;

    fault.is_file_page = !has_frame && !is_in_swap && fault.region->object;

    /*
     * 3. Get a frame. If none is free, page_alloc evicts some other page, and may sleep. A page
     * that is in swap or in a file gets its frame in step 4, since it may turn out to have one
     * already.
     */
    if (has_frame) {
        /* The page has a frame already, and only the permission is missing. */
        fault.page = entry_page(fault.entry);
        page_pin(fault.page);
    } else if (!is_in_swap && !fault.is_file_page) {
        /* Demand-zero. The frame must be cleared, or it would show its last owner's data. */
        if (LIKELY(fault.page = page_alloc())) {
            frame_clear(fault.page);
            fault.outcome = FAULT_ZEROED;
            vm_counters.zero_fills++;
        } else {
            error = -ENOMEM;
        }
    }

    /*
     * 4. Read in. A page of swap or of a file may still be in the swap cache or the page cache. If
     * not, read_in gets a frame as in step 3, and sleeps until the disk has filled it.
     */
    if (is_in_swap)
        error = read_in(&fault, &swap_cache, mmu_swap_slot(fault.entry));
    else if (fault.is_file_page)
        error = read_in(&fault, fault.region->object, region_index(fault.region, address));
    if (UNLIKELY(error)) {
        table_unpin(fault.entry);
        return error;
    }

    /* The page is now in memory. Before a write, make sure that this process may change it. */
    if (fault.writing)
        error = fault.region->flags & REGION_SHARED ? prepare_shared_write(&fault)
                                                    : copy_on_write(&fault);

    /*
     * 5. Update the table. Other threads ran if this one slept. They may have changed what the
     * entry names, or shortened the file so that the page is no longer in it. Then we map nothing,
     * and the retry faults afresh.
     */
    bool entry_changed = (*fault.entry & ~STATUS_BITS) != (entry_before & ~STATUS_BITS);
    bool page_left_file = fault.is_file_page && !fault.page->object;

    if (!error && !entry_changed && !page_left_file)
        update_table(&fault);

    /* 6. Retry. Returning from the trap runs the same instruction again. */
    VM_EVENT(EVENT_FAULT, fault.page, space->tables, .address = address, .result = error,
             .writing = fault.writing, .outcome = fault.outcome, .entry_before = entry_before);
    page_unpin(fault.page);
    table_unpin(fault.entry);
    return error;
}

/*
 * The fourth of the six steps. Puts the object's page, pinned, in fault->page, and returns 0 or an
 * error. page_get does the work, and this counts what kind of fault it was.
 */
static inline int read_in(struct fault *fault, struct object *object, uint32_t index)
{
    /* A disk reads a few neighbours with the page at little extra cost: up to 8 slots of swap. */
    unsigned most = fault->region->flags & REGION_RANDOM ? 1 : object->read_run;
    int source = page_get(object, index, most, &fault->page);

    if (source == PAGE_WAS_READ) {
        fault->outcome = FAULT_READ;
        vm_counters.major_faults++;
        fault->space->major_faults++;
    } else if (source == PAGE_WAS_INACTIVE) { /* in memory but not mapped: a soft fault */
        fault->outcome = FAULT_TOOK_BACK;
        vm_counters.soft_faults++;
    } else {
        fault->outcome = source == PAGE_WAS_ZEROED ? FAULT_ZEROED : FAULT_SHARED;
    }
    return source < 0 ? source : 0;
}

/*
 * Whether the faulting entry is the only way to reach the page, so that nobody would see a write.
 */
static inline bool is_exclusive(const struct fault *fault)
{
    const struct frame *page = fault->page;

    /* Another process maps the same frame. */
    if (page_is_mapped(page) && !page_is_mapped_only_by(page, fault->entry))
        return false;
    /*
     * Another process has an entry that names the page's swap slot, and will fault the page in
     * later. The slot's reference count shows this. The swap cache holds one reference, and the
     * faulting entry holds another if it still names the slot. Any further one is someone else's.
     */
    if (page->object == &swap_cache) {
        unsigned swap_cache_reference = 1, own_reference = *fault->entry & PTE_SWAPPED ? 1 : 0;

        return swap_references(page->index) == swap_cache_reference + own_reference;
    }
    /* Anyone may read a file's page. */
    return !page->object;
}

/*
 * A write to a private region. Afterwards fault->page is a page that nobody else can reach. A new
 * demand-zero page is such a page already. Returns 0, or -ENOMEM with nothing changed.
 */
static inline int copy_on_write(struct fault *fault)
{
    if (is_exclusive(fault))
        return 0;

    struct frame *copy = page_alloc();

    if (!copy)
        return -ENOMEM;
    frame_copy(copy, fault->page);
    page_mark_dirty(copy); /* it is in no file or slot, so it must be written before it leaves */

    /* The original stays with the others. update_table drops this entry's reference to it. */
    page_unpin(fault->page);
    fault->page = copy;
    fault->is_file_page = false;
    fault->outcome = FAULT_COPIED;
    vm_counters.copies_on_write++;
    return 0;
}

/* A write to a shared region changes the file's own page, so the file system must hear of it. */
static inline int prepare_shared_write(struct fault *fault)
{
    struct object *file = fault->region->object;
    int error = 0;

    if (!(fault->page->flags & PAGE_DIRTY))
        page_throttle(file);
    /* Set the modification time. The kernel's own faults come from write(), which has done so. */
    if (fault->space != &kernel_space && file->pager->note_write)
        error = file->pager->note_write(file);
    /* Find room on the disk now. If there is none, the program can still be told. */
    if (!error && (error = page_prepare_write(fault->page)) == 0)
        page_mark_dirty(fault->page);
    return error;
}

/* The fifth of the six steps. */
static inline void update_table(struct fault *fault)
{
    const struct region *region = fault->region;
    struct frame *page = fault->page;
    bool was_active = page->state == FRAME_ACTIVE;

    /* After a read, allow writing too if no copy would be needed. That spares a second fault. */
    bool is_private_and_writable = (region->flags & (REGION_WRITE | REGION_SHARED)) == REGION_WRITE;
    uint32_t writable =
        fault->writing || (is_private_and_writable && is_exclusive(fault)) ? PTE_WRITABLE : 0;

    /* If the entry names this very page, only its permission changes. The TLB has the old one. */
    if (*fault->entry & PTE_RESIDENT && entry_page(fault->entry) == page) {
        *fault->entry |= PTE_PRESENT | writable;
        invalidate_page(fault->address);
        return;
    }
    /* Otherwise the entry drops the frame or slot that it named, and names this page instead. */
    entry_map(fault->entry, page, region_entry_bits(region) | writable);
    if (!was_active)
        replacement_note_fault(page);

    /*
     * Fault-around. A program that reads one page of a file will likely read the next, so also map
     * the neighbours that are in the page cache. A space that is being recorded wants every fault.
     */
    if (fault->is_file_page && !fault->writing && !(region->flags & REGION_RANDOM) &&
        !fault->space->watcher) {
        uint32_t block = ROUND_DOWN(fault->address, FAULT_AROUND_SIZE);
        uint32_t start = MAX(block, region->start),
                 end = MIN(block + FAULT_AROUND_SIZE, region->end);

        entries_map_cached(region->object, region_index(region, start),
                           table_lookup(fault->space->tables, start), (end - start) / PAGE_SIZE,
                           region_entry_bits(region));
    }
    /*
     * A page from swap normally keeps its slot, so that it can leave again without a write. When
     * slots are scarce it frees its own, unless others name that slot or a write to it is under
     * way.
     */
    if (page->object == &swap_cache && swap_wants_slots_back() &&
        swap_references(page->index) == 1 && !(page->flags & PAGE_WRITING)) {
        page_detach(page);
        page_mark_dirty(page);
    }
}

static const struct fault_handlers *handlers;

/* Decides who pays for a fault that could not be resolved. */
static void fault_failed(struct trap_frame *frame, uint32_t address, int error)
{
    /* With no frame, wait for reclaim, or as a last resort call the OOM killer. Then retry. */
    if (error == -ENOMEM && !current_thread->must_back_off &&
        (reclaim_can_help() || (handlers && handlers->out_of_memory())))
        return;
    vm_counters.violations += error == -EFAULT || error == -EACCES;
    VM_EVENT(EVENT_FAULT, .address = address, .result = error,
             .tables =
                 address < USER_END && current_thread->space ? current_thread->space->tables : NULL,
             .writing = frame->error_code & PAGE_FAULT_WRITE);
    if (handlers && trap_from_user(frame)) {
        /* A program gets SIGSEGV or SIGBUS. */
        handlers->user_fault(frame, address, error);
    } else if (is_guarded_instruction(frame->eip)) {
        /* The kernel was copying for a system call. The trap returns to that copy's error exit. */
        frame->eax = (uint32_t)error;
        frame->eip = (uintptr_t)copy_guarded_failed;
    } else {
        /* Anywhere else it is a bug in the kernel. */
        write_cr2(address); /* for the report; another fault may have come in between */
        panic_at_trap(frame, "page fault at 0x%08x: %s", address, fault_error_text(error));
    }
}

/*
 * The first of the six steps. The CPU left the address in register CR2, and the kind of access in
 * the error code. `frame` is no frame of memory, but the trap frame: that code, and the registers
 * of whatever was running.
 */
static void handle_page_fault(struct trap_frame *frame)
{
    uint32_t access = frame->error_code & PAGE_FAULT_WRITE   ? REGION_WRITE
                      : frame->error_code & PAGE_FAULT_FETCH ? REGION_EXECUTE
                                                             : REGION_READ;
    uint32_t address = read_cr2();
    struct address_space *space = NULL;
    int error = frame->error_code & PAGE_FAULT_PROTECTION ? -EACCES : -EFAULT;

    /* The kernel has pageable addresses too. Any other address above USER_END is just an error. */
    if (LIKELY(address < USER_END))
        space = current_thread->space;
    else if (address >= KERNEL_SPACE_START && !trap_from_user(frame))
        space = &kernel_space;

    /* The trap turned interrupts off. CR2 has been read, so they can come back. */
    vm_counters.faults++;
    if (frame->eflags & EFLAGS_INTERRUPTS)
        interrupts_enable();
    if (LIKELY(space)) {
        space->faults++;
        error = fault_resolve(space, address, access);
        space->peak_resident = MAX(space->peak_resident, space->tables->resident);
        if (UNLIKELY(space->watcher) && !error)
            space->watcher(space, address, access);
    }
    if (UNLIKELY(error))
        fault_failed(frame, address, error);
}

void faults_set_handlers(const struct fault_handlers *from_above)
{
    handlers = from_above;
}

void faults_start(void)
{
    trap_register(TRAP_PAGE_FAULT, handle_page_fault);
}

const char *fault_error_text(int error)
{
    switch (error) {
    case -EFAULT:
        return "nothing is mapped there";
    case -EACCES:
        return "access violation";
    case -ENXIO:
        return "past the end of the file";
    case -ENOSPC:
        return "no room for the page in its file system";
    case -ENOMEM:
        return "out of memory, and swap is full";
    default:
        return error_text(error);
    }
}
