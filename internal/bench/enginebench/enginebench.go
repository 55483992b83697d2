// Package enginebench measures the viewer's engine as a whole: how fast bricks reach the device, what the cache's
// management costs, and how both hold up with size and with time. Its results are the JSON of voxview bench.
package enginebench

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"voxview/internal/device"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/scene/navigate"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

// frameInterval is how often a simulated user moves, at most.
const frameInterval = time.Second / 60

// Bench is what all measurements have in common.
type Bench struct {
	Device device.Device
	// DeviceCache is zero for the default.
	DeviceCache, HostCache int64
	Options                format.Options
	Width, Height          int
}

// stage is a dataset in a viewer, used as the window uses it.
type stage struct {
	*viewer.Viewer
	bench  *Bench
	reader *voxels.Reader
	space  navigate.Space
	told   chan struct{}
}

func (b *Bench) openSource(ctx context.Context, name string) (volume.Source, error) {
	if name == lightSheet {
		return newSpecimen(volume.Vec{2160, 2560, 1072}), nil
	}
	return dataset.Open(ctx, name, b.Options)
}

func (b *Bench) open(ctx context.Context, name string, options viewer.Options) (*stage, error) {
	source, err := b.openSource(ctx, name)
	if err != nil {
		return nil, err
	}
	s := &stage{bench: b, reader: voxels.NewReader(source, hostcache.New(b.HostCache)), told: make(chan struct{}, 1)}
	s.space = navigate.In(s.reader.Info(), b.Width, b.Height)
	if err := s.restart(options); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// restart empties the device's cache, and keeps the host's.
func (s *stage) restart(options viewer.Options) (err error) {
	if s.Viewer != nil {
		s.Close()
	}
	options.DeviceCache = s.bench.DeviceCache
	options.Notify = func() {
		select {
		case s.told <- struct{}{}:
		default:
		}
	}
	s.Viewer, err = viewer.New(s.bench.Device, s.reader, options)
	return err
}

func (s *stage) close() {
	if s.Viewer != nil {
		s.Close()
	}
	s.reader.Close()
	s.reader.Source().Close()
}

// firstScene is the window's first picture, in some mode. Its survey reads through a cache of its own.
func (s *stage) firstScene(ctx context.Context, mode scene.Mode) (scene.Scene, error) {
	reader := voxels.NewStreamingReader(s.reader.Source(), s.bench.HostCache)
	defer reader.Close()
	first, err := defaults.Default(ctx, reader, s.bench.Width, s.bench.Height)
	first.Mode = mode
	return first, err
}

func (s *stage) view(shown scene.Scene) viewer.View {
	return viewer.View{Scene: shown, Width: s.bench.Width, Height: s.bench.Height}
}

// finish times a finished picture.
func (s *stage) finish(ctx context.Context, view viewer.View) (seconds float64, err error) {
	began := time.Now()
	_, err = s.Render(ctx, view)
	return time.Since(began).Seconds(), err
}

// move shows a scene, and waits for a frame and until the user would move again.
func (s *stage) move(ctx context.Context, to scene.Scene) error {
	next, view := time.Now().Add(frameInterval), s.view(to)
	s.Show(view)
	for !s.TakeFrame(0, func(*viewer.Frame) {}) {
		if status := s.Status(); status.Err != nil || status.Finished {
			return cmp.Or(status.Err, pause(ctx, next))
		}
		select {
		case <-s.told:
		case <-time.After(frameInterval): // a scene that is the same as before gets no frame
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return pause(ctx, next)
}

func pause(ctx context.Context, until time.Time) error {
	select {
	case <-time.After(time.Until(until)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// status is that after all that has been asked so far, which Render may answer a moment before.
func (s *stage) status(ctx context.Context, view viewer.View) (viewer.Status, error) {
	view.Scene.Mode, view.Scene.Filter = scene.Slice, scene.Filter{}
	for range 2 {
		if _, _, err := s.Pick(ctx, view, 0, 0); err != nil {
			return viewer.Status{}, fmt.Errorf("asking the viewer: %w", err)
		}
	}
	return s.Status(), nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func milliseconds(d time.Duration) float64 { return 1000 * d.Seconds() }
