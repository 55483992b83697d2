package enginebench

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

// Soak explores a dataset as a restless user would: in every mode, with and without the edge filter.
func (b Bench) Soak(ctx context.Context, name string, duration time.Duration, prefetch viewer.Prefetch) (result Soaking, err error) {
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
	result.VolumeOverCaches, result.Allowed = info.Bytes(info.Size())/float64(budgets), budgets+allowance
	random, began, frames := rand.New(rand.NewPCG(1, 2)), time.Now(), 0
	var shown scene.Scene
	var gesture func()
	for period := range time.Duration(soakPeriods) {
		var p Period
		for end := began.Add(duration * (period + 1) / soakPeriods); p.Frames == 0 || time.Now().Before(end); frames++ {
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
				time.Since(began).Seconds(), max(p.Resident, resident), max(p.Goroutines, runtime.NumGoroutine()), max(p.Files, files),
				max(p.DeviceObjects, dev.Objects.Load()), frames + 1, s.Status().Loader.Read,
			}
		}
		result.Periods, result.Peak = append(result.Periods, p), max(result.Peak, p.Resident)
	}
	return result, nil
}

// nextGesture takes a scene to a random place, and returns the move of each frame there.
func (s *stage) nextGesture(random *rand.Rand, shown *scene.Scene) func() {
	var place scene.Point
	for axis, voxels := range s.reader.Info().Size() {
		place[axis] = float64(random.IntN(voxels))
	}
	shown.Mode = []scene.Mode{scene.DVR, scene.MIP, scene.Iso, scene.Slice, scene.Slice, scene.Slice}[random.IntN(6)]
	shown.Filter = scene.Preview([]string{"", "", "", "edges"}[random.IntN(4)])
	shown.Plane = scene.Plane{Axis: random.IntN(3), Target: place, Zoom: 0.5 + 2*random.Float64()}
	x, y := float64(s.bench.Width)/2, float64(s.bench.Height)/2
	shown.Camera = s.space.Zoom(s.space.CentreOn(s.space.Orbit(shown.Camera, 360*random.Float64(), 0), place), x, y, 1+4*random.Float64())
	switch random.IntN(4) {
	case 0:
		return func() {} // a rest, in which the picture is refined
	case 1:
		return func() {
			shown.Camera, shown.Plane = s.space.Zoom(shown.Camera, x, y, 1.04), s.space.Step(shown.Plane, 3)
		}
	default:
		return func() {
			shown.Camera, shown.Plane = s.space.Orbit(shown.Camera, 2, 0), s.space.PanPlane(shown.Plane, 12, 5)
		}
	}
}

// Print writes the result for a person.
func (s Soaking) Print(out io.Writer) {
	fmt.Fprintln(out, "until (s)  resident (MiB)  goroutines  files  device objects  frames   bricks")
	for _, p := range s.Periods {
		fmt.Fprintf(out, "%9.0f  %14d  %10d  %5d  %14d  %6d  %7d\n", p.Until, p.Resident>>20, p.Goroutines, p.Files, p.DeviceObjects, p.Frames, p.Bricks)
	}
	fmt.Fprintf(out, "the volume is %.1f× the caches; at most %d MiB were resident, of %d allowed\n", s.VolumeOverCaches, s.Peak>>20, s.Allowed>>20)
}
