package coherence

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/filter"
	"voxview/internal/scene/navigate"
	"voxview/internal/session"
	"voxview/internal/viewer"
)

// rounds is how often a drag alone and a drag beside the filter take turns, so that both meet the same disturbances.
const rounds = 3

// ProcessReport is the output of voxview bench process. A density is the mean share of the pixels that frames had.
type ProcessReport struct {
	Cores           int     `json:"cores"`
	DensityAlone    float64 `json:"density_alone"`
	DensityBeside   float64 `json:"density_beside"`
	Device          string  `json:"device"`
	Filter          string  `json:"filter"`
	P95Ratio        float64 `json:"p95_ratio"`
	P95Alone        float64 `json:"p95_seconds_alone"`
	P95Beside       float64 `json:"p95_seconds_beside"`
	VoxelsPerSecond float64 `json:"voxels_per_second"`
}

// Process times the frames of drags of some duration, with and without a filter running over the whole volume.
func (b *Bench) Process(ctx context.Context, chain filter.Chain, duration time.Duration) (ProcessReport, error) {
	if err := b.session.Work.Err; err != nil {
		return ProcessReport{}, err
	}
	var warmUp, alone, beside frameTimes
	if err := b.drag(ctx, duration, &warmUp); err != nil {
		return ProcessReport{}, err
	}
	var filtered volumeCounter
	for range rounds {
		if err := b.drag(ctx, duration, &alone); err != nil {
			return ProcessReport{}, err
		}
		running, stop := context.WithCancel(ctx)
		ended := make(chan error)
		go func() { ended <- b.applyRepeatedly(running, chain, &filtered) }()
		dragErr := b.drag(ctx, duration, &beside)
		stop()
		applyErr := <-ended
		if dragErr != nil || !errors.Is(applyErr, context.Canceled) {
			return ProcessReport{}, errors.Join(dragErr, applyErr)
		}
	}
	return ProcessReport{
		Cores: parallel.Cores, Device: b.options.Device.Info().Description, Filter: chain.String(),
		DensityAlone: alone.density(), DensityBeside: beside.density(),
		P95Alone: alone.p95(), P95Beside: beside.p95(), P95Ratio: beside.p95() / alone.p95(),
		VoxelsPerSecond: filtered.total() * float64(b.session.Info().Size().Count()) / (rounds * duration.Seconds()),
	}, nil
}

// applyRepeatedly filters the whole volume again and again, until that fails or is cancelled.
func (b *Bench) applyRepeatedly(ctx context.Context, chain filter.Chain, filtered *volumeCounter) error {
	for {
		before := filtered.total()
		_, err := b.session.Work.Apply(ctx, session.Job{
			Chain: chain, Box: b.session.Info().Levels[0].Bounds(), Channels: []int{0}, Label: 1,
			Progress: func(done float64) { filtered.raiseTo(before + done) },
		})
		if err != nil {
			return err
		}
	}
}

// volumeCounter counts whole volumes and shares of one. A job's workers report to it in any order.
type volumeCounter struct {
	mutex   sync.Mutex
	volumes float64
}

func (c *volumeCounter) raiseTo(volumes float64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.volumes = max(c.volumes, volumes)
}

func (c *volumeCounter) total() float64 {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.volumes
}

// frameTimes are the times of a drag's frames, and the sum of their densities.
type frameTimes struct {
	seconds   []float64
	densities float64
}

func (f *frameTimes) p95() float64 {
	return slices.Sorted(slices.Values(f.seconds))[len(f.seconds)*95/100]
}

func (f *frameTimes) density() float64 { return f.densities / float64(len(f.seconds)) }

// drag moves the view as soon as the frame before has come, up to 60 times a second.
func (b *Bench) drag(ctx context.Context, duration time.Duration, times *frameTimes) error {
	shown := &b.view.Scene
	space := navigate.In(b.session.Info(), b.view.Width, b.view.Height)
	for end := time.Now().Add(duration); time.Now().Before(end); {
		sin, cos := math.Sincos(float64(len(times.seconds)) / 20)
		shown.Camera = space.Orbit(shown.Camera, 1.5, 0)
		shown.Plane = space.PanPlane(shown.Plane, 5*sin, 5*cos)
		started := time.Now()
		density, err := b.show(ctx, viewer.View{Scene: *shown, Width: b.view.Width, Height: b.view.Height})
		if err != nil {
			return err
		}
		times.seconds = append(times.seconds, time.Since(started).Seconds())
		times.densities += density
		time.Sleep(time.Second/60 - time.Since(started))
	}
	return nil
}

// show waits for the first frame of a view, and returns the share of the view's pixels that it has.
func (b *Bench) show(ctx context.Context, view viewer.View) (density float64, err error) {
	v := b.session.Viewer
	v.Show(view)
	for arrived := false; !arrived; {
		select {
		case <-b.notified:
		case <-ctx.Done():
			return 0, ctx.Err()
		}
		if err := v.Status().Err; err != nil {
			return 0, err
		}
		v.TakeFrame(0, func(frame *viewer.Frame) {
			arrived = frame.View.Scene.Camera == view.Scene.Camera
			density = float64(frame.Image.Rect.Dx()*frame.Image.Rect.Dy()) / float64(view.Width*view.Height)
		})
	}
	return density, nil
}

// Print implements bench.Report.
func (r ProcessReport) Print(out io.Writer) {
	fmt.Fprintf(out, "95th-percentile frame: %.1f ms alone, %.1f ms beside %s: %.2f×, with %.0f%% and %.0f%% of the pixels; "+
		"the filter did %.1f million voxels a second\n",
		1000*r.P95Alone, 1000*r.P95Beside, r.Filter, r.P95Ratio, 100*r.DensityAlone, 100*r.DensityBeside, r.VoxelsPerSecond/1e6)
}
