package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/base/parallel"
	"voxview/internal/filter"
	"voxview/internal/scene/navigate"
	"voxview/internal/session"
	"voxview/internal/viewer"
)

// frameTimes are those of a drag, and the share of the pixels that its frames had.
type frameTimes struct {
	seconds   []float64
	densities float64
}

func (f *frameTimes) p95() float64 {
	return slices.Sorted(slices.Values(f.seconds))[len(f.seconds)*95/100]
}
func (f *frameTimes) density() float64 { return f.densities / float64(len(f.seconds)) }

// drag moves the view as soon as the frame before has come, up to 60 times a second.
func (b *coherenceBench) drag(ctx context.Context, duration time.Duration, times *frameTimes) error {
	s, v := &b.shown.Scene, b.session.Viewer
	space := navigate.In(b.session.Info(), b.shown.Width, b.shown.Height)
	for end := time.Now().Add(duration); time.Now().Before(end); {
		sin, cos := math.Sincos(float64(len(times.seconds)) / 20)
		s.Camera, s.Plane = space.Orbit(s.Camera, 1.5, 0), space.PanPlane(s.Plane, 5*sin, 5*cos)
		started, shown := time.Now(), false
		v.Show(viewer.View{Scene: *s, Width: b.shown.Width, Height: b.shown.Height})
		for !shown {
			select {
			case <-b.frames:
			case <-ctx.Done():
				return ctx.Err()
			}
			if err := v.Status().Err; err != nil {
				return err
			}
			v.TakeFrame(0, func(frame *viewer.Frame) {
				if shown = frame.View.Scene.Camera == s.Camera; shown {
					times.densities += float64(frame.Image.Rect.Dx()*frame.Image.Rect.Dy()) / float64(b.shown.Width*b.shown.Height)
				}
			})
		}
		times.seconds = append(times.seconds, time.Since(started).Seconds())
		time.Sleep(time.Second/60 - time.Since(started))
	}
	return nil
}

func newBenchProcessCommand() *cobra.Command {
	var b coherenceBench
	var duration func() time.Duration
	job := "gaussian:1.5"
	command := b.command("process", "Time a drag's frames with and without a filter running over the whole volume", func(command *cobra.Command) error {
		chain, err := filter.Parse(job)
		if err != nil {
			return usageError{err}
		}
		return b.timeFramesBeside(command, chain, duration())
	})
	command.Flags().StringVar(&job, "apply", job, "the `FILTER` that is applied")
	duration = secondsFlag(command, "each drag", 3, 600)
	return command
}

func (b *coherenceBench) timeFramesBeside(command *cobra.Command, chain filter.Chain, duration time.Duration) error {
	const rounds = 3
	ctx, whole := command.Context(), b.session.Info().Levels[0].Bounds()
	var alone, beside frameTimes
	var mutex sync.Mutex
	var volumes float64
	if err := errors.Join(b.session.Work.Err, b.drag(ctx, duration, new(frameTimes))); err != nil {
		return err
	}
	for range rounds {
		if err := b.drag(ctx, duration, &alone); err != nil {
			return err
		}
		running, stop := context.WithCancel(ctx)
		ended := make(chan error)
		go func() {
			var err error
			for err == nil {
				before := volumes
				_, err = b.session.Work.Apply(running, session.Job{Chain: chain, Box: whole, Channels: []int{0}, Label: 1, Progress: func(done float64) {
					mutex.Lock()
					defer mutex.Unlock()
					volumes = max(volumes, before+done)
				}})
			}
			ended <- err
		}()
		err := b.drag(ctx, duration, &beside)
		stop()
		if failure := <-ended; err != nil || !errors.Is(failure, context.Canceled) {
			return errors.Join(err, failure)
		}
	}
	ratio, rate := beside.p95()/alone.p95(), volumes*float64(whole.Size().Count())/(rounds*duration.Seconds())
	return printReport(command, b.json, map[string]any{
		"device": b.dev.Info().Description, "cores": parallel.Cores, "filter": chain.String(), "p95_ratio": ratio,
		"p95_seconds_alone": alone.p95(), "p95_seconds_beside": beside.p95(), "density_alone": alone.density(), "density_beside": beside.density(),
		"voxels_per_second": rate,
	}, fmt.Sprintf("95th-percentile frame: %.1f ms alone, %.1f ms beside %s: %.2f×, with %.0f%% and %.0f%% of the pixels; the filter did %.1f million voxels a second",
		1000*alone.p95(), 1000*beside.p95(), chain, ratio, 100*alone.density(), 100*beside.density(), rate/1e6))
}
