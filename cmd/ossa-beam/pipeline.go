package main

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
)

func init() {
	register.Function2x1(firstValue)
	register.Iter1[beam.T]()
}

// spread deals numbered tasks out to the workers, each once. Beam's Reshuffle
// would leave them in one partition on some versions of its Spark runner.
func spread(s beam.Scope, tasks beam.PCollection) beam.PCollection {
	s = s.Scope("Spread")
	return beam.ParDo(s, firstValue, beam.GroupByKey(s, tasks))
}

func firstValue(_ int, next func(*beam.T) bool) (value beam.T) {
	next(&value)
	return value
}

// gather brings all elements to one call of the next step, which does not run if
// there are none. A side input would too, but Beam's Go SDK has none on Spark.
func gather(s beam.Scope, elements beam.PCollection) beam.PCollection {
	s = s.Scope("Gather")
	return beam.GroupByKey(s, beam.AddFixedKey(s, elements))
}

// encode and decode keep an element opaque to the runner. In Beam's default
// coding a string must be UTF-8, and a file's name need not be.
func encode[T any](value T) ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(value)
	return data.Bytes(), err
}

func decode[T any](data []byte) (value T, err error) {
	err = gob.NewDecoder(bytes.NewReader(data)).Decode(&value)
	return value, err
}

// onWorker runs one step of a pipeline with a folder open.
func onWorker(ctx context.Context, at location, step func(folder) error) error {
	f, err := at.open(ctx)
	if err == nil {
		defer f.close()
		err = step(f)
	}
	return forDriver(err)
}

func errUnshared(cause error) error {
	return fmt.Errorf("a worker cannot read what the driver wrote; every path must be on storage that they share: %w", cause)
}
