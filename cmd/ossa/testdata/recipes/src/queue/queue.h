struct queue { int items[64], head, tail, mutex; };

void queue_push(struct queue *q, int item);
int queue_pop(struct queue *q);
