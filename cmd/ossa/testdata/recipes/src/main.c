#include "queue/queue.h"

int main(void) {
    struct queue q = {0};
    queue_push(&q, 42);
    return queue_pop(&q) != 42;
}
