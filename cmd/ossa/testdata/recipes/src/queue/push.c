#include "queue.h"

void queue_push(struct queue *q, int item) {
    take_lock(&q->mutex);
    /* TODO: refuse when full */
    q->items[q->tail++ % 64] = item;
    release_lock(&q->mutex);
}
