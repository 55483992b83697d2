package stream

import (
	"context"
	"fmt"
	"hash/crc32"
	"time"

	"voxview/internal/device"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/store"
	"voxview/internal/store/faulty"
	"voxview/internal/viewer"
)

// Bench is what stays the same from run to run.
type Bench struct {
	Device                 device.Device
	Location               store.Location
	Options                format.Options
	DeviceCache, HostCache int64
	// Views are drawn to the end, one after the other, at most one in each Interval. The first only fills the caches.
	Views    []viewer.View
	Interval time.Duration
}

// Result is one run's sums over all views but the first.
type Result struct {
	// Frames is the time from asking for each picture to having it, and Waiting the part of that in which the viewer
	// had nothing to do but wait for bricks.
	Frames  float64 `json:"frame_seconds"`
	Waiting float64 `json:"waiting_seconds"`
	// Reads counts requests to the store.
	Reads int `json:"reads"`
	// Pictures is a checksum of all the pictures.
	Pictures uint32 `json:"-"`
}

// run replays the path with empty caches, and with every read of the store delayed by latency.
func (b *Bench) run(ctx context.Context, p viewer.Prefetch, latency time.Duration) (Result, error) {
	location, slowed := faulty.Wrap(b.Location, nil)
	source, err := dataset.OpenAt(ctx, location, b.Options)
	if err != nil {
		return Result{}, err
	}
	defer source.Close()
	slowed.Inject(faulty.On(faulty.Reads, faulty.Fault{Delay: latency}))
	reader := voxels.NewReader(source, hostcache.New(b.HostCache))
	defer reader.Close()
	v, err := viewer.New(b.Device, reader, viewer.Options{DeviceCache: b.DeviceCache, Prefetch: p})
	if err != nil {
		return Result{}, err
	}
	defer v.Close()

	var result Result
	var waitedAtFirst time.Duration
	for i, view := range b.Views {
		asked := time.Now()
		picture, err := v.Render(ctx, view)
		if err != nil {
			return Result{}, fmt.Errorf("view %d of the path: %w", i, err)
		}
		took := time.Since(asked)
		for y := range view.Height {
			result.Pictures = crc32.Update(result.Pictures, crc32.IEEETable, picture.Pix[y*picture.Stride:][:4*view.Width])
		}
		time.Sleep(time.Until(asked.Add(b.Interval)))
		reads := len(slowed.TakeLog())
		if i == 0 {
			waitedAtFirst = v.Status().Waited
			continue
		}
		result.Frames += took.Seconds()
		result.Reads += reads
	}
	result.Waiting = (v.Status().Waited - waitedAtFirst).Seconds()
	return result, nil
}
