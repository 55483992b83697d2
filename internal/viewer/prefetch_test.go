package viewer

import (
	"bytes"
	"context"
	"math"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/device"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/prefetch"
	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/model"
	"voxview/internal/prefetch/motion"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/session/devices"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// distantVolume is a large pyramid of bright noise, whose chunks each take a while.
type distantVolume struct {
	info  volume.Info
	delay time.Duration
	// deepest is the greatest z of any chunk of level 0 that was read.
	deepest atomic.Int64
}

func newDistantVolume(delay time.Duration) *distantVolume {
	d := &distantVolume{delay: delay, info: volumetest.Random(0, volume.Uint8, volume.Vec{1, 1, 1}, 1, 64, volumetest.Chunks(64, 64, 16)).Description}
	first := d.info.Levels[0]
	d.info.Levels = nil
	for scale := 1; scale <= 64; scale *= 2 {
		level, s := first, float64(scale)
		level.Size = volume.Vec{2048 / scale, 2048 / scale, 2048 / scale}
		level.Scale, level.Offset = [3]float64{s, s, s}, [3]float64{(s - 1) / 2, (s - 1) / 2, (s - 1) / 2}
		d.info.Levels = append(d.info.Levels, level)
	}
	return d
}

func (d *distantVolume) Info() *volume.Info { return &d.info }
func (d *distantVolume) Close() error       { return nil }

func (d *distantVolume) ReadChunk(_ context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	time.Sleep(d.delay)
	for z := int64(16 * id.Index[2]); id.Level == 0; {
		if before := d.deepest.Load(); before >= z || d.deepest.CompareAndSwap(before, z) {
			break
		}
	}
	row := make([]byte, 61)
	for i := range row {
		row[i] = byte(60 + (i*i+id.Index[0]+3*id.Index[1]+5*id.Index[2]+7*id.Time)%40)
	}
	copy(dst, bytes.Repeat(row, len(dst)/len(row)+1))
	return false, nil
}

// closeUp looks at the near face of a distant volume, which hides all behind it.
func closeUp(mode scene.Mode) View {
	view := viewOf(volume.Vec{2048, 2048, 2048}, mode, "gray")
	view.Width, view.Height, view.Scene.Level = 96, 96, scene.AutoLevel
	view.Scene.Camera = scene.Camera{Eye: scene.Point{900, 1000, -170}, Target: scene.Point{900, 1000, 0}, Up: scene.Point{0, 1, 0}, FOV: 30}
	view.Scene.Plane.Target, view.Scene.Plane.Zoom = scene.Point{300, 1000, 500}, 1
	view.Scene.Channels[0].Opacity = 1
	return view
}

func policyNamed(t *testing.T, name string) Prefetch {
	kind, err := prefetch.Named(name)
	if err != nil {
		t.Fatal(err)
	}
	return Prefetch{Kind: kind, Network: model.BuiltIn()}
}

func cpuDevice(t *testing.T) device.Device {
	dev, err := devices.Open("cpu")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { dev.Close() })
	return dev
}

// atRest waits until all is drawn and loaded, and returns the number of bricks read so far.
func atRest(t *testing.T, v *Viewer) int64 {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		// The second call runs only after the status has been brought up to date.
		for range 2 {
			called := make(chan struct{})
			v.call(func(*engine) { close(called) })
			<-called
		}
		if status := v.Status(); status.Finished && status.Loader.Idle+status.Loader.Pending == 0 {
			return status.Loader.Read
		}
	}
	t.Fatalf("the viewer never came to rest: %+v", v.Status())
	return 0
}

// lastMisses repeats a move, and counts the bricks that the last view still has to read.
func lastMisses(t *testing.T, v *Viewer, view View, live bool, move func(*scene.Scene)) int64 {
	const moves = 6
	var before, after int64
	for i := range moves {
		if i == moves-1 {
			v.SetPrefetch(Prefetch{})
			before = atRest(t, v)
		}
		move(&view.Scene)
		if live {
			v.Show(view)
		} else {
			finish(t, v, view)
		}
		after = atRest(t, v)
	}
	return after - before
}

func TestBricksAreThereBeforeTheyAreLookedAt(t *testing.T) {
	t.Parallel()
	space := navigate.In(newDistantVolume(0).Info(), 96, 96)
	for name, c := range map[string]struct {
		mode scene.Mode
		live bool
		move func(*scene.Scene)
	}{
		"pan":            {scene.DVR, false, func(s *scene.Scene) { s.Camera = space.Pan(s.Camera, 40, 0) }},
		"zoom":           {scene.DVR, false, func(s *scene.Scene) { s.Camera.Eye[2] *= 1.15 }},
		"time":           {scene.DVR, false, func(s *scene.Scene) { s.Time++ }},
		"slice pan":      {scene.Slice, false, func(s *scene.Scene) { s.Plane.Target[0] += 256 }},
		"slice zoom":     {scene.Slice, false, func(s *scene.Scene) { s.Plane.Zoom /= 2 }},
		"slice step":     {scene.Slice, false, func(s *scene.Scene) { s.Plane.Target[2] -= 3 }},
		"step in a pane": {scene.Slice, true, func(s *scene.Scene) { s.Plane.Target[2]++ }},
		"orbit": {scene.DVR, false, func(s *scene.Scene) {
			eye := r3.Rotate(r3.Vec{X: s.Camera.Eye[0] - 900, Z: s.Camera.Eye[2] - 600}, 0.05, r3.Vec{Y: 1})
			s.Camera.Eye, s.Camera.Target = scene.Point{900 + eye.X, 1000, 600 + eye.Z}, scene.Point{900, 1000, 600}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			dev := cpuDevice(t)
			misses := func(p Prefetch) int64 {
				return lastMisses(t, open(t, dev, newDistantVolume(QuickStore), Options{Prefetch: p}), closeUp(c.mode), c.live, c.move)
			}
			if without, with := misses(Prefetch{}), misses(policyNamed(t, prefetch.Default)); without == 0 || 2*with > without {
				t.Errorf("%d bricks were missing, and %d without prefetching", with, without)
			}
		})
	}
}

func TestNoPolicyChangesAPictureOrReadsWhatIsHidden(t *testing.T) {
	t.Parallel()
	dev := cpuDevice(t)
	pictures := func(p Prefetch) (all []byte) {
		source, view := newDistantVolume(QuickStore), closeUp(scene.DVR)
		v := open(t, dev, source, Options{Prefetch: p, DeviceCache: 6 << 20})
		for range 4 {
			view.Scene.Camera.Eye[0] += 30
			view.Scene.Camera.Target[0] += 30
			all = append(all, finish(t, v, view).Pix...)
		}
		// Until a coarse level tells them better, probes go a few bricks deep.
		atRest(t, v)
		if source.deepest.Load() > 8*32 {
			t.Errorf("chunks were read down to z = %d", source.deepest.Load())
		}
		return all
	}
	want := pictures(Prefetch{})
	for _, name := range prefetch.Names() {
		if !bytes.Equal(pictures(policyNamed(t, name)), want) {
			t.Errorf("%s changes the pictures", name)
		}
	}
}

func TestEveryDeviceLooksAhead(t *testing.T) {
	t.Parallel()
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		v := open(t, dev, newDistantVolume(QuickStore), Options{Prefetch: policyNamed(t, "linear")})
		if misses := lastMisses(t, v, closeUp(scene.Slice), false, func(s *scene.Scene) { s.Time++ }); misses > 0 {
			t.Errorf("%d tiles were missing", misses)
		}
	})
}

// flood wants ever new blocks, as many as it may have.
type flood struct{ next int32 }

func (f *flood) Plan(w prefetch.World, view motion.View, _ []prefetch.Block) (plan prefetch.Plan) {
	for range w.Budget().Loads {
		f.next++
		plan.Load = append(plan.Load, prefetch.Block{Index: [3]int32{0, 0, f.next}, Time: int32(view.Time)})
	}
	return plan
}

func TestPrefetchingSparesAPaneThatStandsStill(t *testing.T) {
	t.Parallel()
	v := open(t, cpuDevice(t), newDistantVolume(QuickStore), Options{DeviceCache: 6 << 20})
	moving, still := closeUp(scene.Slice), closeUp(scene.Slice)
	still.Scene.Plane.Target[1] = 200
	v.Show(moving, still)
	atRest(t, v)
	v.SetPrefetch(Prefetch{Kind: prefetch.Kind{New: func(*mdn.Network) prefetch.Policy { return &flood{} }}})
	for range 8 {
		moving.Scene.Plane.Target[0]++
		v.Show(moving, still)
		atRest(t, v)
	}
	v.SetPrefetch(Prefetch{})
	before := atRest(t, v)
	if slots := v.Status().Bricks.Size; before < 2*int64(slots) {
		t.Fatalf("%d bricks are too few to flood %d slots", before, slots)
	}
	moving.Scene.Channels[0].Colormap, still.Scene.Channels[0].Colormap = "red", "red"
	v.Show(moving, still)
	if again := atRest(t, v) - before; again > 0 {
		t.Errorf("%d bricks on screen had to be read again", again)
	}
}

func TestPathsAreRecordedAndLeadBackToTheirViews(t *testing.T) {
	t.Parallel()
	source := volumetest.Random(1, volume.Uint8, volume.Vec{40, 20, 10}, 1, 3, volumetest.Chunks(40, 20, 10))
	source.Description.Spacing = [3]float64{1, 1, 8}
	var path []motion.View
	v := open(t, cpuDevice(t), source, Options{Prefetch: Prefetch{Record: func(place motion.View) { path = append(path, place) }}})
	first, second := viewOf(source.Info().Size(), scene.MIP, "gray"), viewOf(source.Info().Size(), scene.MIP, "red")
	third := second
	third.Scene.Camera.Eye, third.Scene.Time = scene.Point{19.5, 49.5, 9.5}, 2
	for _, view := range []View{first, second, third} {
		v.Show(view)
		atRest(t, v)
	}
	if len(path) != 2 || r3.Norm(r3.Sub(path[1].Eye, r3.Vec{Y: 1, Z: 1})) > 1e-12 || r3.Norm(path[1].Target) > 1e-12 || path[1].Time != 2 {
		t.Fatalf("the path is %+v", path)
	}
	path[1].Time += 3
	got := PathSpaceOf(source.Info()).Moved(first, path[1]).Scene
	if eye := got.Camera.Eye; math.Abs(eye[0]-19.5)+math.Abs(eye[1]-49.5)+math.Abs(eye[2]-9.5) > 1e-9 || got.Time != 2 {
		t.Errorf("the place leads to %v at time %d", eye, got.Time)
	}
}

// withSlowReader opens a viewer in which only the labels, or else the image under a filter, are slow to read.
func withSlowReader(t *testing.T, kind string, p Prefetch) (*Viewer, View, *voxels.Reader) {
	view, slow := closeUp(scene.Slice), readerOf(newDistantVolume(QuickStore))
	image, options := slow, Options{Prefetch: p, DeviceCache: 96 << 20}
	switch kind {
	case "labels":
		image, options.Labels = readerOf(newDistantVolume(0)), slow
		view.Scene.Labels.Visible, view.Scene.Labels.Opacity = true, 0.5
	case "mask":
		view.Scene.Labels.Visible, view.Scene.Labels.Opacity, view.Scene.Labels.Filter = true, 0.5, "edges"
	case "filter":
		view.Scene.Filter = scene.Preview("edges")
	case "streamed filter":
		view = closeUp(scene.DVR)
		view.Scene.Filter = scene.Preview("gaussian:4")
		view.Scene.Channels[0].Window = [2]float64{0, 50}
	}
	v, err := New(cpuDevice(t), image, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(v.Close)
	return v, view, slow
}

// chunksRead counts those that drawing a view reads.
func chunksRead(t *testing.T, v *Viewer, view View, reader *voxels.Reader) int64 {
	v.SetPrefetch(Prefetch{})
	atRest(t, v)
	before := reader.CacheStats().Misses
	finish(t, v, view)
	return reader.CacheStats().Misses - before
}

func TestLabelsAndInputsOfFiltersArePrefetched(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"labels", "mask", "filter", "streamed filter"} {
		t.Run(kind, func(t *testing.T) {
			lastRead := func(p Prefetch) int64 {
				v, view, slow := withSlowReader(t, kind, p)
				for range 3 {
					finish(t, v, view)
					atRest(t, v)
					view.Scene.Time++
				}
				return chunksRead(t, v, view, slow)
			}
			without, with := lastRead(Prefetch{}), lastRead(policyNamed(t, prefetch.Default))
			if without == 0 || 2*with > without {
				t.Errorf("%d chunks were missing, and %d without prefetching", with, without)
			}
		})
	}
}

func TestLabelsAndInputsOfFiltersAreLoadedForExpectedViews(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"labels", "mask", "filter"} {
		t.Run(kind, func(t *testing.T) {
			v, view, slow := withSlowReader(t, kind, Prefetch{})
			finish(t, v, view)
			view.Scene.Time++
			v.Expect(view)
			for pending := true; pending; {
				atRest(t, v)
				answer := make(chan bool)
				v.call(func(e *engine) { answer <- e.lookahead.pending() })
				pending = <-answer
			}
			if read := chunksRead(t, v, view, slow); read > 0 {
				t.Errorf("%d chunks were missing", read)
			}
		})
	}
}

func TestForecastSlicesKeepTheStride(t *testing.T) {
	path, view := track{}, closeUp(scene.Slice)
	space := PathSpaceOf(newDistantVolume(0).Info())
	move := func(axis int, by float64) {
		view.Scene.Plane.Target[axis] += by
		path.follow(view, space.Place(view))
	}
	move(2, 0)
	move(2, -10)
	if got := path.nearestStop(472); got != 470 {
		t.Errorf("after a step from 500 to 490, slice 472 becomes %g", got)
	}
	move(0, 5)
	if got := path.nearestStop(472); got != 490 {
		t.Errorf("after a pan in slice 490, slice 472 becomes %g", got)
	}
}
