package tiff

import (
	"context"
	"math"

	"voxview/internal/format"
)

// metaMorphSeries reads STK files, which have one directory, and a tag with an entry for each plane.
func metaMorphSeries(ctx context.Context, first *page, _ string) ([]*series, error) {
	planes := first.field(tagMetaMorphPlanes).count
	if planes < 2 || first.next != 0 {
		return nil, nil
	}
	order := stacking{{alongZ, int(min(planes, math.MaxInt32))}}
	if err := order.check(); err != nil {
		return nil, err
	}
	milliseconds, err := metaMorphTimeStep(ctx, first.field(tagMetaMorphPlanes))
	if err != nil {
		return nil, first.explain(err)
	}
	if milliseconds > 0 {
		order[0].axis = alongTime
	}
	s, err := contiguousStack(ctx, "stk", order, first, order[0].size)
	if err != nil {
		return nil, err
	}
	format.SetTimeStep(&s.info, milliseconds, "ms")
	return singleSeries(s), nil
}

// metaMorphTimeStep is the mean time between planes in milliseconds, or 0 if they are slices. Each plane's entry is six
// 32-bit numbers: its distance in z as a fraction, then the day and the millisecond of its creation and of its last change.
func metaMorphTimeStep(ctx context.Context, planes field) (float64, error) {
	const entryBytes, dayAt, millisecondAt, millisecondsPerDay = 24, 8, 12, 86_400_000
	if planes.kind != typeRational {
		return 0, nil
	}
	f := planes.file
	var times [2]float64
	for i, plane := range [...]uint64{0, planes.count - 1} {
		entry, err := f.metadata(ctx, f.unsigned(planes.word)+plane*entryBytes, entryBytes)
		if err != nil || f.order.Uint32(entry) != 0 {
			return 0, err
		}
		times[i] = float64(f.order.Uint32(entry[dayAt:]))*millisecondsPerDay + float64(f.order.Uint32(entry[millisecondAt:]))
	}
	return (times[1] - times[0]) / float64(planes.count-1), nil
}
