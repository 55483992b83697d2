package engine

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"time"

	"voxview/internal/base/memory"
	"voxview/internal/device/counted"
	"voxview/internal/scene"
	"voxview/internal/viewer"
)

const (
	// SoakCache is the default size of each of a soak's caches.
	SoakCache = 64 << 20
	// A generated store is soakFactor times as large as both caches.
	soakFactor  = 20
	soakPeriods = 10
	// allowance is the resident memory that is promised beside the two budgets.
	allowance = 256 << 20
	// A simulated user keeps to one kind of move for this many frames.
	gestureFrames = 40
)

// Soaking is what the process held during a long exploration.
type Soaking struct {
	VolumeOverCaches float64 `json:"volume_over_caches"`
	// Allowed is the two budgets and 256 MiB.
	Allowed int64    `json:"allowed_bytes"`
	Peak    int64    `json:"peak_resident_bytes"`
	Periods []Period `json:"periods"`
}

// Period holds the peaks of a tenth of the time, and the frames and bricks so far. Resident and Files are zero where
// the system does not tell.
type Period struct {
	Until         float64 `json:"until_seconds"`
	Resident      int64   `json:"resident_bytes"`
	Goroutines    int     `json:"goroutines"`
	Files         int     `json:"files"`
	DeviceObjects int64   `json:"device_objects"`
	Frames        int     `json:"frames"`
	Bricks        int64   `json:"bricks"`
}

// Soak explores a dataset as a restless user would: in every mode, with and without the edge filter. Without a name,
// it explores a generated store.
func (b Bench) Soak(ctx context.Context, name string, duration time.Duration, prefetch viewer.Prefetch) (result Soaking, err error) {
	name, remove, err := namedOrSpecimen(ctx, name, soakFactor*(b.DeviceCache+b.HostCache))
	if err != nil {
		return result, err
	}
	defer remove()
	dev := &counted.Device{Device: b.Device}
	b.Device = dev
	s, err := b.open(ctx, name, viewer.Options{Interactive: true, Prefetch: prefetch})
	if err != nil {
		return result, err
	}
	defer s.close()
	first, err := s.firstScene(ctx, scene.DVR)
	if err != nil {
		return result, err
	}
	info, budgets := s.reader.Info(), b.DeviceCache+b.HostCache
	result.VolumeOverCaches = info.Bytes(info.Size()) / float64(budgets)
	result.Allowed = budgets + allowance
	random := rand.New(rand.NewPCG(1, 2))
	began, frames := time.Now(), 0
	var shown scene.Scene
	var gesture func()
	for period := range time.Duration(soakPeriods) {
		var p Period
		end := began.Add(duration * (period + 1) / soakPeriods)
		for ; p.Frames == 0 || time.Now().Before(end); frames++ {
			if frames%gestureFrames == 0 {
				shown = first
				gesture = s.nextGesture(random, &shown)
			}
			gesture()
			if err := s.move(ctx, shown); err != nil {
				return result, err
			}
			resident, files := memory.Held()
			p = Period{
				Until:         time.Since(began).Seconds(),
				Resident:      max(p.Resident, resident),
				Goroutines:    max(p.Goroutines, runtime.NumGoroutine()),
				Files:         max(p.Files, files),
				DeviceObjects: max(p.DeviceObjects, dev.Objects.Load()),
				Frames:        frames + 1,
				Bricks:        s.Status().Loader.Read,
			}
		}
		result.Periods = append(result.Periods, p)
		result.Peak = max(result.Peak, p.Resident)
	}
	return result, nil
}

// nextGesture takes a scene to a random place, and returns the move of each frame there.
func (s *rig) nextGesture(random *rand.Rand, shown *scene.Scene) func() {
	var place scene.Point
	for axis, voxels := range s.reader.Info().Size() {
		place[axis] = float64(random.IntN(voxels))
	}
	shown.Mode = []scene.Mode{scene.DVR, scene.MIP, scene.Iso, scene.Slice, scene.Slice, scene.Slice}[random.IntN(6)]
	shown.Filter = scene.Preview([]string{"", "", "", "edges"}[random.IntN(4)])
	shown.Plane = scene.Plane{Axis: random.IntN(3), Target: place, Zoom: 0.5 + 2*random.Float64()}
	x, y := float64(s.settings.Width)/2, float64(s.settings.Height)/2
	shown.Camera = s.space.Orbit(shown.Camera, 360*random.Float64(), 0)
	shown.Camera = s.space.CentreOn(shown.Camera, place)
	shown.Camera = s.space.Zoom(shown.Camera, x, y, 1+4*random.Float64())
	switch random.IntN(4) {
	case 0:
		return func() {} // a rest, in which the picture is refined
	case 1:
		return func() {
			shown.Camera = s.space.Zoom(shown.Camera, x, y, 1.04)
			shown.Plane = s.space.Step(shown.Plane, 3)
		}
	default:
		return func() {
			shown.Camera = s.space.Orbit(shown.Camera, 2, 0)
			shown.Plane = s.space.PanPlane(shown.Plane, 12, 5)
		}
	}
}

// Print implements bench.Report.
func (s Soaking) Print(out io.Writer) {
	fmt.Fprintln(out, "until (s)  resident (MiB)  goroutines  files  device objects  frames   bricks")
	for _, p := range s.Periods {
		fmt.Fprintf(out, "%9.0f  %14d  %10d  %5d  %14d  %6d  %7d\n", p.Until, p.Resident>>20, p.Goroutines, p.Files, p.DeviceObjects, p.Frames, p.Bricks)
	}
	fmt.Fprintf(out, "the volume is %.1f× the caches; at most %d MiB were resident, of %d allowed\n", s.VolumeOverCaches, s.Peak>>20, s.Allowed>>20)
}
