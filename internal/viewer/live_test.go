package viewer

import (
	"context"
	"image"
	"image/draw"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"voxview/internal/device"
	"voxview/internal/device/counted"
	"voxview/internal/device/cpu"
	"voxview/internal/scene"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// patience is how long a test waits for what must happen. Nothing is timed against it.
const patience = 2 * time.Minute

// pyramidVolume is bright noise with stored levels, whose reads a test can watch, hold up or fail.
type pyramidVolume struct {
	info volume.Info
	// before runs ahead of each read. It may report a chunk as all zero.
	before atomic.Pointer[func(ctx context.Context, id volume.ChunkID) (empty bool, err error)]
	mutex  sync.Mutex
	reads  map[volume.ChunkID]int
}

func newPyramidVolume(edge, channels int, chunk volume.ChunkShape) *pyramidVolume {
	p := &pyramidVolume{info: volumetest.Random(0, volume.Uint8, volume.Vec{1, 1, 1}, channels, 2, chunk).Description}
	p.info.Levels, p.reads = nil, map[volume.ChunkID]int{}
	for scale := 1; edge/scale >= 32; scale *= 2 {
		s := float64(scale)
		p.info.Levels = append(p.info.Levels, volume.NewLevel(volume.Vec{edge / scale, edge / scale, edge / scale}, [3]float64{s, s, s}, chunk))
	}
	return p
}

func (p *pyramidVolume) Info() *volume.Info { return &p.info }
func (p *pyramidVolume) Close() error       { return nil }

func (p *pyramidVolume) onRead(before func(context.Context, volume.ChunkID) (bool, error)) {
	p.before.Store(&before)
}

func (p *pyramidVolume) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	p.mutex.Lock()
	p.reads[id]++
	p.mutex.Unlock()
	if before := p.before.Load(); before != nil && *before != nil {
		if empty, err := (*before)(ctx, id); empty || err != nil {
			dst[0] = 0
			return empty, err
		}
	}
	for i := range 61 {
		dst[i] = byte(60 + (i*i+id.Index[0]+3*id.Index[1]+5*id.Index[2]+7*id.Time+11*id.Channel+13*id.Level)%40)
	}
	for done := 61; done < len(dst); done *= 2 {
		copy(dst[done:], dst[:done])
	}
	return false, nil
}

func (p *pyramidVolume) takeReads() map[volume.ChunkID]int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	reads := p.reads
	p.reads = map[volume.ChunkID]int{}
	return reads
}

// hang is a read that ends only when it is cancelled or the gate opens.
func hang(ctx context.Context, gate <-chan struct{}) (bool, error) {
	select {
	case <-ctx.Done():
		return false, ctx.Err()
	case <-gate:
		return false, nil
	}
}

// screen uses a viewer as the window does: it takes frames only when it is told of them.
type screen struct {
	*Viewer
	t      *testing.T
	device *counted.Device
	told   chan struct{}
	status Status
	frames [MaxPanes]Frame
}

func newScreen(t *testing.T, dev device.Device, source volume.Source, options Options) *screen {
	s := &screen{t: t, device: &counted.Device{Device: dev}, told: make(chan struct{}, 1)}
	options.Notify = s.notify
	t.Cleanup(func() {
		if left := s.device.Objects.Load(); left != 0 {
			t.Errorf("%d objects are left on the device", left)
		}
	})
	s.Viewer = open(t, s.device, source, options)
	return s
}

func (s *screen) notify() {
	select {
	case s.told <- struct{}{}:
	default:
	}
}

func (s *screen) until(what string, done func() bool) {
	s.t.Helper()
	for deadline := time.After(patience); !done(); {
		select {
		case <-s.told:
		case <-deadline:
			s.t.Fatalf("waited in vain for %s: %+v", what, s.Status())
		}
		s.status = s.Status()
		for i := range s.frames {
			s.TakeFrame(i, func(frame *Frame) {
				s.frames[i] = Frame{Image: image.NewRGBA(frame.Image.Rect), View: frame.View, Finished: frame.Finished}
				draw.Draw(s.frames[i].Image, frame.Image.Rect, frame.Image, image.Point{}, draw.Src)
			})
		}
	}
}

// glimpse shows a view, and returns its first frame.
func (s *screen) glimpse(view View) Frame {
	s.t.Helper()
	s.Show(view)
	s.until("a frame", func() bool { return sameView(s.frames[0].View, view) })
	return s.frames[0]
}

// settle shows views, and returns the first one's finished frame once all have theirs.
func (s *screen) settle(views ...View) *image.RGBA {
	s.t.Helper()
	s.Show(views...)
	for i, view := range views {
		s.until("a finished frame", func() bool { return s.frames[i].Finished && sameView(s.frames[i].View, view) })
	}
	return s.frames[0].Image
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// requireRest waits for a stretch in which the engine does not so much as wake.
func (s *screen) requireRest() {
	s.t.Helper()
	eventually(s.t, "the engine to sleep", func() bool {
		before := s.Status().Spent.Wakes
		time.Sleep(200 * time.Millisecond)
		return s.Status().Spent.Wakes == before
	})
}

func requireSame(t *testing.T, what string, got, want *image.RGBA) {
	t.Helper()
	if worst, decibels := difference(got, want); worst > 0 {
		t.Errorf("%s: a pixel is off by %d (%.1f dB)", what, worst, decibels)
	}
}

func sliceAt(edge int, target scene.Point, zoom float64, colormaps ...string) View {
	view := viewOf(volume.Vec{edge, edge, edge}, scene.Slice, colormaps...)
	view.Width, view.Height, view.Scene.Level, view.Scene.Plane.Target, view.Scene.Plane.Zoom = 120, 80, scene.AutoLevel, target, zoom
	return view
}

func TestASliceReadsOnlyTheChunksThatItCrosses(t *testing.T) {
	t.Parallel()
	source := newPyramidVolume(4096, 3, volumetest.Chunks(64, 64, 8))
	s := newScreen(t, cpu.Open(), source, Options{})
	view := sliceAt(4096, scene.Point{1150, 1090, 808}, 1, "red", "green", "blue") // within one tile, at a chunk's face
	view.Scene.Channels[1].Visible = false
	finish(t, s.Viewer, view)
	tile := volume.Box{Min: volume.Vec{1023, 1023, 808}, Max: volume.Vec{1281, 1153, 809}}.Blocks(volume.Vec{64, 64, 8})
	reads := source.takeReads()
	for id, count := range reads {
		if id.Level != 0 || id.Channel == 1 || id.Time != 0 || !tile.Contains(id.Index) || count > 1 {
			t.Errorf("%v was read %d times", id, count)
		}
	}
	if want := 2 * tile.Size().Count(); len(reads) != want {
		t.Errorf("%d chunks were read; want %d", len(reads), want)
	}
	s.settle(view)
	if reads := source.takeReads(); len(reads) > 0 {
		t.Errorf("showing the same view read %v", reads)
	}
	s.requireRest()
}

func TestRaysReadNothingHiddenOrOutOfSight(t *testing.T) {
	t.Parallel()
	source := newPyramidVolume(2048, 2, volumetest.Chunks(32, 32, 32))
	view := closeUp(scene.DVR)
	view.Scene.Channels = append(view.Scene.Channels, view.Scene.Channels[0])
	view.Scene.Channels[1].Visible = false
	s := newScreen(t, cpu.Open(), source, Options{})
	requireContent(t, "the face", s.settle(view))
	// A preview may reach a few bricks beyond what it has seen, on coarser levels further still.
	sight := volume.Box{Min: volume.Vec{900 - 160, 1000 - 160, 0}, Max: volume.Vec{900 + 160, 1000 + 160, 32 * 7}}
	for id := range source.takeReads() {
		if id.Channel != 0 || (id.Level == 0 && !sight.Contains(id.Index.Mul(volume.Vec{32, 32, 32}))) {
			t.Errorf("the window read %v", id)
		}
	}
	finish(t, open(t, cpu.Open(), source, Options{}), view)
	for id := range source.takeReads() {
		if id.Channel != 0 || id.Level != 0 || id.Index[2] > 1 || !sight.Contains(id.Index.Mul(volume.Vec{32, 32, 32})) {
			t.Errorf("Render read %v", id)
		}
	}
}

func TestEmptyBricksTakeNoSlotAndOutliveTheirPage(t *testing.T) {
	t.Parallel()
	source := newPyramidVolume(1<<15, 1, volumetest.Chunks(512, 512, 1))
	source.onRead(func(context.Context, volume.ChunkID) (bool, error) { return true, nil })
	s := newScreen(t, cpu.Open(), source, Options{DeviceCache: 6 << 20})
	at := func(i int) View {
		return sliceAt(1<<15, scene.Point{float64(640 + i%4*8192), float64(700 + i/4%4*8192), float64(100 + i/16*1024)}, 1, "gray")
	}
	finish(t, s.Viewer, at(0))
	views := 2 * minPages
	for i := range views {
		finish(t, s.Viewer, at(i))
	}
	s.requireRest()
	before := s.Status()
	finish(t, s.Viewer, at(0))
	s.requireRest()
	after := s.Status()
	if before.Pages.Size >= views || after.Loader.Summarised == before.Loader.Summarised {
		t.Fatalf("the first page was never evicted: %+v", after)
	}
	if after.Loader.Read != before.Loader.Read || after.Bricks.Filled != 0 || s.device.Uploads.Load() != 0 {
		t.Errorf("%d bricks were read again, and %d uploaded", after.Loader.Read-before.Loader.Read, s.device.Uploads.Load())
	}
}

func TestCoarserBricksStandInForASlowStore(t *testing.T) {
	t.Parallel()
	for _, mode := range []scene.Mode{scene.Slice, scene.DVR} {
		source, gate := newPyramidVolume(2048, 1, volumetest.Chunks(64, 64, 16)), make(chan struct{})
		s, near := newScreen(t, cpu.Open(), source, Options{}), closeUp(mode)
		far := near
		far.Scene.Level = 3
		s.settle(far)
		source.onRead(func(ctx context.Context, _ volume.ChunkID) (bool, error) { return hang(ctx, gate) })
		for range 4 {
			near.Scene.Plane.Target[0] += 30
			near.Scene.Camera.Eye[0]++
			frame := s.glimpse(near)
			for i := 0; i < len(frame.Image.Pix); i += 4 {
				if frame.Finished || frame.Image.Pix[i] < 60 {
					t.Fatalf("%s: pixel %d is %d in a frame that is finished: %t", mode, i/4, frame.Image.Pix[i], frame.Finished)
				}
			}
		}
		s.requireRest()
		if status := s.Status(); status.Loading == 0 || status.Finished || status.Level != 3 {
			t.Errorf("%s: while it waits, the status is %+v", mode, status)
		}
		close(gate)
		requireSame(t, string(mode), s.settle(near), finish(t, open(t, cpu.Open(), source, Options{}), near))
	}
}

func TestLoadsOfViewsThatHaveGoneAreCancelled(t *testing.T) {
	t.Parallel()
	source := newPyramidVolume(2048, 1, volumetest.Chunks(64, 64, 16))
	var hanging atomic.Int64
	source.onRead(func(ctx context.Context, id volume.ChunkID) (bool, error) {
		if id.Time == 0 {
			return false, nil
		}
		hanging.Add(1)
		defer hanging.Add(-1)
		return hang(ctx, nil)
	})
	s, stuck := newScreen(t, cpu.Open(), source, Options{}), closeUp(scene.DVR)
	stuck.Scene.Time = 1
	cancelled, cancel := context.WithCancel(t.Context())
	for name, leave := range map[string]func(){
		"another view": func() { s.settle(closeUp(scene.Slice)) },
		"no pixels":    func() { s.Show(View{Scene: stuck.Scene}) },
		"Ctrl+C":       cancel,
	} {
		if name == "Ctrl+C" {
			s.Show()
			go s.Render(cancelled, stuck) //nolint:errcheck // it is cancelled
		} else {
			s.Show(stuck)
		}
		eventually(t, "a read", func() bool { return hanging.Load() > 0 })
		leave()
		eventually(t, "reads to end after "+name, func() bool { return hanging.Load() == 0 && s.Status().Loading == 0 })
		s.requireRest()
		if status := s.Status(); status.Err != nil || hanging.Load() > 0 {
			t.Errorf("after %s, %d reads go on: %+v", name, hanging.Load(), status)
		}
	}
}

// heldDevice does no work on background streams until its gate opens.
type heldDevice struct {
	device.Device
	gate *device.Fence
}

func (d heldDevice) NewStream(priority device.Priority) (device.Stream, error) {
	stream, err := d.Device.NewStream(priority)
	if err == nil && priority == device.Background {
		stream.After(d.gate)
	}
	return stream, err
}

func TestASlowFilterStallsNoFrame(t *testing.T) {
	t.Parallel()
	dev, source := heldDevice{cpu.Open(), device.NewFence()}, newPyramidVolume(2048, 1, volumetest.Chunks(64, 64, 16))
	s, plain := newScreen(t, dev, source, Options{Interactive: true}), closeUp(scene.Slice)
	release := sync.OnceFunc(func() { dev.gate.Pass(nil) })
	defer release()
	filtered := plain
	filtered.Scene.Filter = scene.Preview("median")
	for range 3 {
		filtered.Scene.Plane.Target[1] += 40
		if s.glimpse(filtered).Finished {
			t.Fatal("the filter has not run, and its picture is finished")
		}
		s.requireRest()
	}
	requireContent(t, "the view without the filter", s.settle(plain))
	release()
	requireSame(t, "the filter", s.settle(filtered), finish(t, open(t, cpu.Open(), source, Options{}), filtered))
	s.requireRest()
}

func TestExpectedViewsAreLoadedAhead(t *testing.T) {
	t.Parallel()
	source := newPyramidVolume(2048, 1, volumetest.Chunks(64, 64, 16))
	s, now, next := newScreen(t, cpu.Open(), source, Options{}), closeUp(scene.DVR), closeUp(scene.DVR)
	next.Scene.Time = 1
	s.settle(now)
	s.Expect(next)
	s.requireRest()
	read := atRest(t, s.Viewer)
	s.settle(next)
	if more := atRest(t, s.Viewer) - read; more > read/20 {
		t.Errorf("%d bricks were left to read, after %d", more, read)
	}
}

func TestPickFindsTheSurface(t *testing.T) {
	t.Parallel()
	s, view := newScreen(t, cpu.Open(), newPyramidVolume(2048, 1, volumetest.Chunks(64, 64, 16)), Options{}), closeUp(scene.DVR)
	view.Width, view.Height = 97, 97
	s.settle(view)
	point, found, err := s.Pick(t.Context(), view, 48, 48)
	if err != nil || !found || max(point[0]-900, 900-point[0], point[1]-1000, 1000-point[1]) > 0.01 || point[2] < -0.5 || point[2] > 2 {
		t.Errorf("picked %v, %t, %v", point, found, err)
	}
	view.Scene.Camera.Target[2] = -900
	if point, found, err := s.Pick(t.Context(), view, 48, 48); found || err != nil {
		t.Errorf("looking away picked %v, %v", point, err)
	}
}

func TestPartsOfALargePictureFitExactly(t *testing.T) {
	t.Parallel()
	s := newScreen(t, cpu.Open(), sourceOf(volume.Uint8, testSize, 1, blobs(testSize)), Options{})
	for _, mode := range []scene.Mode{scene.DVR, scene.MIP, scene.Iso, scene.Slice} {
		for _, size := range []image.Point{{2*partEdge + 77, 12}, {11, 2*partEdge + 77}} {
			view := viewOf(testSize, mode, "gray")
			view.Width, view.Height, view.Scene.Step, view.Scene.Shading, view.Scene.Level = size.X, size.Y, 0, true, scene.AutoLevel
			view.Scene.Plane.Zoom, view.Scene.Camera.FOV = 50, 25*float64(size.Y)/(2*partEdge)
			whole := s.settle(view)
			requireContent(t, string(mode), whole)
			requireSame(t, string(mode), finish(t, s.Viewer, view), whole)
		}
	}
}

func TestClosingEndsEveryGoroutine(t *testing.T) {
	before, source := runtime.NumGoroutine(), newPyramidVolume(2048, 1, volumetest.Chunks(64, 64, 16))
	source.onRead(func(ctx context.Context, _ volume.ChunkID) (bool, error) { return hang(ctx, nil) })
	s, view := newScreen(t, cpu.Open(), source, Options{}), closeUp(scene.DVR)
	view.Scene.Filter = scene.Preview("edges")
	s.glimpse(view)
	s.requireRest()
	s.Close()
	if _, err := s.Render(t.Context(), view); err != ErrClosed { //nolint:errorlint // it is returned as it is
		t.Errorf("Render gave %v", err)
	}
	eventually(t, "goroutines to end", func() bool { return runtime.NumGoroutine() <= before })
}
