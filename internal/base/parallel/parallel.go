// Package parallel runs a function over many items on a bounded number of goroutines.
package parallel

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"golang.org/x/sync/errgroup"
)

// ErrPanic marks the error that a panic became.
var ErrPanic = errors.New("internal error")

// Each starts the items in order, up to workers at a time, and stops at the first error. A panic becomes an error.
func Each[Item any](ctx context.Context, workers int, items iter.Seq[Item], do func(context.Context, Item) error) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(max(workers, 1))
	for item := range items {
		if groupCtx.Err() != nil {
			break
		}
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("%w: %v", ErrPanic, cause)
				}
			}()
			if groupCtx.Err() != nil {
				return groupCtx.Err()
			}
			return do(groupCtx, item)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// Map is Each that collects a result for every item, in the items' order.
func Map[In, Out any](ctx context.Context, workers int, items []In, do func(context.Context, In) (Out, error)) ([]Out, error) {
	results := make([]Out, len(items))
	return results, Count(ctx, workers, len(items), func(ctx context.Context, i int) (err error) {
		results[i], err = do(ctx, items[i])
		return err
	})
}

// Count is Each over the numbers from 0 to below n.
func Count(ctx context.Context, workers, n int, do func(context.Context, int) error) error {
	return Each(ctx, workers, func(yield func(int) bool) {
		for i := range n {
			if !yield(i) {
				return
			}
		}
	}, do)
}
