#include "mm/vm/region.h"

static uint32_t height_of(const struct region *node)
{
    return node ? node->height : 0;
}

static struct region *summarize(struct region *node)
{
    const struct region *left = node->left, *right = node->right;
    uint32_t below = left ? MAX(left->widest_gap, node->start - left->highest) : 0;
    uint32_t above = right ? MAX(right->widest_gap, right->lowest - node->end) : 0;

    node->height = 1 + MAX(height_of(left), height_of(right));
    node->lowest = left ? left->lowest : node->start;
    node->highest = right ? right->highest : node->end;
    node->widest_gap = MAX(below, above);
    return node;
}

static struct region *rotate_right(struct region *node)
{
    struct region *top = node->left;

    node->left = top->right;
    top->right = summarize(node);
    return summarize(top);
}

static struct region *rotate_left(struct region *node)
{
    struct region *top = node->right;

    node->right = top->left;
    top->left = summarize(node);
    return summarize(top);
}

static struct region *balance(struct region *node)
{
    struct region *left = node->left, *right = node->right;

    if (left && left->height > height_of(right) + 1) {
        if (left->right && left->right->height > height_of(left->left))
            node->left = rotate_left(left);
        return rotate_right(node);
    }
    if (right && right->height > height_of(left) + 1) {
        if (right->left && right->left->height > height_of(right->right))
            node->right = rotate_right(right);
        return rotate_left(node);
    }
    return summarize(node);
}

void region_insert(struct region **root, struct region *region)
{
    if (*root) {
        region_insert(region->start < (*root)->start ? &(*root)->left : &(*root)->right, region);
        *root = balance(*root);
    } else {
        region->left = region->right = NULL;
        *root = summarize(region);
    }
}

void region_remove(struct region **root, struct region *region)
{
    struct region *node = *root;

    if (node != region) {
        region_remove(region->start < node->start ? &node->left : &node->right, region);
        *root = balance(node);
    } else if (node->left && node->right) {
        struct region *next = node->right;

        while (next->left)
            next = next->left;
        region_remove(&node->right, next);
        next->left = node->left;
        next->right = node->right;
        *root = balance(next);
    } else {
        *root = node->left ? node->left : node->right;
    }
}

struct region *region_from(struct region *root, uint32_t address)
{
    struct region *above = NULL;

    while (root) {
        if (root->end <= address) {
            root = root->right;
        } else if (root->start <= address) {
            return root;
        } else {
            above = root;
            root = root->left;
        }
    }
    return above;
}

static bool fits(uint32_t low, uint32_t high, uint32_t size)
{
    return high > low && high - low >= size;
}

uint32_t region_find_gap(const struct region *root, uint32_t low, uint32_t high, uint32_t size)
{
    if (!fits(low, high, size))
        return 0;
    if (!root)
        return high - size;
    if (root->widest_gap < size && !fits(low, root->lowest, size) &&
        !fits(root->highest, high, size))
        return 0;

    uint32_t start = region_find_gap(root->right, MAX(low, root->end), high, size);

    return start ? start : region_find_gap(root->left, low, MIN(high, root->start), size);
}
