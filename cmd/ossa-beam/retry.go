package main

import (
	"context"
	"errors"
	"io"
	"net/http"
	"syscall"
	"time"

	"google.golang.org/api/googleapi"
)

// firstWait is the pause before the second of retry's tries. Each later one is twice as long.
var firstWait = 250 * time.Millisecond

// retry repeats a request that fails as a busy service or a broken connection
// does, for about half a minute.
func retry(ctx context.Context, request func() error) error {
	const tries = 8
	err := request()
	for try := 1; try < tries && isTransient(err); try++ {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(firstWait << (try - 1)):
			err = request()
		}
	}
	return err
}

func isTransient(err error) bool {
	if refusal, ok := errors.AsType[*googleapi.Error](err); ok {
		return refusal.Code == http.StatusRequestTimeout || refusal.Code == http.StatusTooManyRequests || refusal.Code >= 500
	}
	return errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
}
