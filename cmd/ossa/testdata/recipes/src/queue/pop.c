#include "queue.h"

int queue_pop(struct queue *q) {
    take_lock(&q->mutex);
    /* todo: wait when empty */
    return q->items[q->head++ % 64];
}
