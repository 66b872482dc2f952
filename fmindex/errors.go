package fmindex

import (
	"errors"

	"github.com/ossa/ossa/internal/chunk"
)

// Errors wrap one of these with their details; test for them with [errors.Is].
var (
	// ErrNotIndex means that a file is something other than an index.
	ErrNotIndex = chunk.ErrNotIndex
	// ErrVersion means that a later release wrote the index.
	ErrVersion = chunk.ErrVersion
	// ErrTruncated means that an index lacks its end, or lost it while open.
	ErrTruncated = chunk.ErrTruncated
	// ErrDamaged means that a part of the index is not as it was written.
	// Queries that do not need that part still give right answers.
	ErrDamaged = chunk.ErrDamaged
	// ErrCountOnly means that a query needs the samples that the index lacks.
	ErrCountOnly = errors.New("the index only counts: to locate or extract, it needs a sample rate above 0")
	// ErrTooLarge means that the documents exceed MaxSize, or in a merge MaxMergedSize.
	ErrTooLarge = errors.New("too much text for one shard")
	// ErrClosed means that an Index or a Builder was used after its Close.
	ErrClosed = errors.New("the index is closed")
)
