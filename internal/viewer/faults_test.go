package viewer

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"voxview/internal/device/cpu"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/output/convert"
	"voxview/internal/scene"
	"voxview/internal/store"
	"voxview/internal/store/faulty"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestAFailedBrickIsMarkedAndTriedAgain(t *testing.T) {
	for name, change := range map[string]func(*scene.Scene){
		"slice":  func(s *scene.Scene) { s.Mode = scene.Slice },
		"dvr":    func(*scene.Scene) {},
		"filter": func(s *scene.Scene) { s.Mode, s.Filter = scene.Slice, scene.Preview("median") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source, view := newPyramidVolume(2048, 1, volumetest.Chunks(64, 64, 16)), closeUp(scene.DVR)
			view.Scene.Plane.Target = scene.Point{900, 1000, 3}
			change(&view.Scene)
			want, bad := finish(t, open(t, cpu.Open(), source, Options{}), view), volume.ChunkID{Index: volume.Vec{14, 15, 0}}
			source.onRead(func(_ context.Context, id volume.ChunkID) (bool, error) {
				if id == bad {
					return false, faulty.ErrInjected
				}
				return false, nil
			})
			s := newScreen(t, cpu.Open(), source, Options{Interactive: true})
			s.Show(view)
			s.until("a mark on the chunk", func() bool {
				return slices.ContainsFunc(s.status.Damaged[0], func(place scene.Crop) bool {
					return place.Min[0] < 900 && place.Max[0] > 900 && place.Min[1] < 1000 && place.Max[1] > 1000 && place.Min[2] < 3 && place.Max[2] > 3
				})
			})
			if err := s.status.Err; s.status.Finished || !errors.Is(err, faulty.ErrInjected) || !strings.Contains(err.Error(), bad.String()) {
				t.Errorf("the status is %+v", s.status)
			}
			s.until("a coarser level to stand in", func() bool {
				picture := s.frames[0].Image
				return picture != nil && picture.RGBAAt(picture.Rect.Dx()/2, picture.Rect.Dy()/2).R > 60
			})
			s.requireRest()

			if _, err := s.Render(t.Context(), view); !errors.Is(err, faulty.ErrInjected) {
				t.Errorf("rendering the damaged view gave %v", err)
			}
			elsewhere := view
			elsewhere.Scene.Time = 1
			requireContent(t, "a sound view beside it", finish(t, s.Viewer, elsewhere))

			source.onRead(nil)
			requireSame(t, "after the store has recovered", s.settle(view), want)
			s.until("the marks to go", func() bool { return s.status.Err == nil && s.status.Damaged[0] == nil && s.status.Finished })
			s.requireRest()
		})
	}
}

func TestFailuresOfAViewThatHasGoneAreForgotten(t *testing.T) {
	t.Parallel()
	source := newPyramidVolume(2048, 1, volumetest.Chunks(64, 64, 16))
	source.onRead(func(_ context.Context, id volume.ChunkID) (bool, error) {
		if id.Time == 0 {
			panic("a reader's bug")
		}
		return false, nil
	})
	s, view := newScreen(t, cpu.Open(), source, Options{Interactive: true}), closeUp(scene.Slice)
	s.Show(view)
	s.until("an error", func() bool { return s.status.Err != nil })
	view.Scene.Time, view.Scene.Filter = 1, scene.Preview("edges")
	s.settle(view)
	s.requireRest()
	if status := s.Status(); status.Err != nil || status.Loader.Failed > 0 {
		t.Errorf("the status is %+v", status)
	}
}

func TestDamageInAStoreIsNeverShown(t *testing.T) {
	t.Parallel()
	folder, original := store.OnDisk(filepath.Join(t.TempDir(), "blobs.ome.zarr")), sourceOf(volume.Uint16, testSize, 1, blobs(testSize))
	job, err := convert.Begin(t.Context(), readerOf(original), folder, convert.Options{})
	if err == nil {
		err = job.Run(t.Context(), convert.Part{})
	}
	if err != nil {
		t.Fatal(err)
	}
	view := viewOf(testSize, scene.MIP, "gray")
	want := finish(t, open(t, cpu.Open(), original, Options{}), view)
	for name, fault := range map[string]faulty.Fault{"an error": {Err: faulty.ErrInjected}, "a short read": {Short: true}, "a flipped bit": {FlipBit: true}} {
		for _, sound := range []int{0, 1} { // the shard's index is read first
			location, wrapped := faulty.Wrap(folder, nil)
			source, err := dataset.OpenAt(t.Context(), location, format.Options{})
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { source.Close() })
			v := open(t, cpu.Open(), source, Options{})
			wrapped.Inject(faulty.On(faulty.Reads, fault).After(sound))
			if _, err := v.Render(t.Context(), view); err == nil || !strings.Contains(err.Error(), "chunk ") || !strings.Contains(err.Error(), "blobs.ome.zarr") {
				t.Errorf("%s after %d reads gave %v", name, sound, err)
			}
			atRest(t, v)
			wrapped.Inject(nil)
			requireSame(t, "after "+name, finish(t, v, view), want)
		}
	}
}

func TestOddVolumesFinishInEveryMode(t *testing.T) {
	t.Parallel()
	cube := volume.Vec{40, 40, 40}
	// Where there is light, the slice's centre is white.
	for name, c := range map[string]struct {
		size  volume.Vec
		value float64
		lit   bool
	}{
		"NaN": {cube, math.NaN(), false}, "infinity": {cube, math.Inf(1), true}, "minus infinity": {cube, math.Inf(-1), false},
		"zero": {cube, 0, false}, "constant": {cube, 100, true}, "voxel": {volume.Vec{1, 1, 1}, 100, true}, "plane": {volume.Vec{50, 40, 1}, 100, true},
	} {
		source := sourceOf(volume.Float32, c.size, 1, func(volume.Vec, int) float64 { return c.value })
		s := newScreen(t, cpu.Open(), source, Options{Interactive: true})
		for _, mode := range []scene.Mode{scene.DVR, scene.MIP, scene.Iso, scene.Slice} {
			view := viewOf(c.size, mode, "gray")
			view.Scene.Shading, view.Scene.Level, view.Scene.Channels[0].Opacity, view.Scene.Step = true, scene.AutoLevel, 1, 0.2
			edges := view
			edges.Scene.Filter = scene.Preview("edges")
			centre := s.settle(view, edges).RGBAAt(view.Width/2, view.Height/2).R
			if (centre > 40) != c.lit || (c.lit && mode == scene.Slice && centre != 255) {
				t.Errorf("%s in %s: the centre is %d", name, mode, centre)
			}
			if edge := s.frames[1].Image.RGBAAt(view.Width/2, view.Height/2).R; edge != 0 {
				t.Errorf("%s in %s: the centre has an edge of %d", name, mode, edge)
			}
		}
	}
}

func TestACacheThatIsTooSmallSaysWhatWouldDo(t *testing.T) {
	t.Parallel()
	source := sourceOf(volume.Uint8, testSize, 1, blobs(testSize))
	if _, err := New(cpu.Open(), readerOf(source), Options{DeviceCache: 1}); err == nil || !strings.Contains(err.Error(), "--device-cache at least") {
		t.Fatalf("one byte gave %v", err)
	}
	s := newScreen(t, cpu.Open(), source, Options{DeviceCache: smallestCache(t, source, Options{}, withoutResults), Interactive: true})
	plain, filtered := viewOf(testSize, scene.DVR, "gray"), viewOf(testSize, scene.Slice, "gray")
	filtered.Scene.Filter = scene.Preview("edges")
	s.Show(plain, filtered)
	s.until("the error", func() bool {
		return s.status.Err != nil && strings.Contains(s.status.Err.Error(), "--device-cache at least")
	})
	requireContent(t, "the pane that needs no more", s.settle(plain))
	s.until("the error to go with its pane", func() bool { return s.status.Err == nil && s.status.Finished })
}
