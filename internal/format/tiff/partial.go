package tiff

import (
	"context"
	"errors"
	"fmt"
	"sort"

	"voxview/internal/format"
)

// errNotAcquired is a pageFinder's answer for a plane that the user has been warned is missing. It reads as zeros.
var errNotAcquired = errors.New("the plane was not acquired")

// run is planes with consecutive indices, in consecutive pages of a file.
type run struct {
	index, count int
	file         string // empty where there is only one
	page         int
}

func (r run) end() int { return r.index + r.count }

func countPlanes(runs []run) (planes int) {
	for _, r := range runs {
		planes += r.count
	}
	return planes
}

// acquisitionOf goes through the planes of runs that do not overlap.
func acquisitionOf(order stacking, runs []run) (*format.Acquisition, error) {
	if countPlanes(runs) > MaxPages {
		return nil, fmt.Errorf("it lacks some planes, and lists over %d others, which is the limit", MaxPages)
	}
	acquisition := &format.Acquisition{Planned: order.extent()}
	for _, r := range runs {
		for index := r.index; index < r.end(); index++ {
			acquisition.Add(order.position(index))
		}
	}
	return acquisition, nil
}

// stackOfRuns is for planes that need not all be there. The runs are sorted, and neither empty nor overlapping. The
// stack ends where they do, with a warning.
func stackOfRuns(formatName string, order stacking, runs []run,
	pageIn func(ctx context.Context, file string, number int) (*page, error),
) (*stack, error) {
	result := newStack(formatName, order, func(ctx context.Context, index int) (*page, error) {
		n := sort.Search(len(runs), func(i int) bool { return runs[i].end() > index })
		if n == len(runs) || index < runs[n].index {
			return nil, errNotAcquired
		}
		return pageIn(ctx, runs[n].file, runs[n].page+index-runs[n].index)
	})
	result.first = runs[0].index
	result.last = runs[len(runs)-1].end() - 1
	if countPlanes(runs) == order.extent().Count() {
		return result, nil
	}
	acquisition, err := acquisitionOf(order, runs)
	if err != nil {
		return nil, err
	}
	result.extent = acquisition.Extent
	result.warn("%s", acquisition.Warning())
	return result, nil
}

// stackOfRuns is for runs that all lie in this file.
func (f *file) stackOfRuns(formatName string, order stacking, runs ...run) (*stack, error) {
	return stackOfRuns(formatName, order, runs, func(ctx context.Context, _ string, number int) (*page, error) {
		return f.page(ctx, number)
	})
}

// leadingPages stacks the file's pages from the first, for as long as there are any.
func (f *file) leadingPages(ctx context.Context, formatName string, order stacking) (*stack, error) {
	if err := order.check(); err != nil {
		return nil, err
	}
	planes := order.extent().Count()
	pages, err := f.countPages(ctx, planes)
	if err != nil {
		return nil, fmt.Errorf("its metadata describes %d planes: %w", planes, err)
	}
	return f.stackOfRuns(formatName, order, run{count: pages})
}
