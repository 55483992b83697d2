// Package parallel runs a function over many items on a bounded number of goroutines.
package parallel

import (
	"context"
	"fmt"
	"iter"

	"golang.org/x/sync/errgroup"
)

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
					err = fmt.Errorf("internal error: %v", cause)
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
