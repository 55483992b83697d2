package viewer

import (
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/filter"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
	"voxview/kernels"
)

// filterCounter counts the voxels that the kernels of filters compute.
type filterCounter struct {
	device.Device
	voxels atomic.Int64
}

type filterCountingStream struct {
	device.Stream
	voxels *atomic.Int64
}

func (d *filterCounter) NewStream(priority device.Priority) (device.Stream, error) {
	stream, err := d.Device.NewStream(priority)
	return filterCountingStream{stream, &d.voxels}, err
}

func (s filterCountingStream) Launch(launch device.Launch) {
	if launch.Kernel == kernels.FilterGaussian || launch.Kernel == kernels.FilterEdges {
		s.voxels.Add(int64(launch.Threads))
	}
	s.Stream.Launch(launch)
}

// openWithCaches lends from the host cache, as a session does.
func openWithCaches(t *testing.T, dev device.Device, source volume.Source, deviceCache, hostCache int64) *Viewer {
	cache := hostcache.New(hostCache)
	v, err := New(dev, voxels.NewReader(source, cache), Options{DeviceCache: deviceCache, Lender: cache.Lend})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(v.Close)
	return v
}

func TestA3DPreviewCostsAboutWhatAJobDoes(t *testing.T) {
	t.Parallel()
	size := volume.Vec{192, 192, 160}
	for chain, deviceCache := range map[string]int64{"edges": 12 << 20, "gaussian:1+edges": 12 << 20, "gaussian:4": 96 << 20} {
		const hostCache = 2 << 20
		source, dev := volumetest.Random(1, volume.Uint8, size, 1, 1, volumetest.Chunks(32, 32, 32)), &filterCounter{Device: cpu.Open()}
		parsed, err := filter.Parse(chain)
		if err != nil {
			t.Fatal(err)
		}
		job, err := filter.Open(dev, voxels.NewStreamingReader(source, hostCache/2), parsed, filter.Options{})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { job.Close() })
		if _, err := job.Measure(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		jobChunks, jobVoxels := source.Reads.Load(), dev.voxels.Load()

		view := viewOf(size, scene.MIP, "gray")
		view.Scene.Filter, view.Scene.Level = scene.Preview(chain), 0
		view.Scene.Channels[0].Window = [2]float64{0, 255}
		for _, where := range []string{"render", "the window"} {
			source.Reads.Store(0)
			dev.voxels.Store(0)
			v := openWithCaches(t, dev, source, deviceCache, hostCache)
			if where == "render" {
				finish(t, v, view)
			} else {
				v.Show(view)
				atRest(t, v)
			}
			chunks, filtered := source.Reads.Load(), dev.voxels.Load()
			t.Logf("%s in %s: %d chunks and %d voxels, against %d and %d", chain, where, chunks, filtered, jobChunks, jobVoxels)
			if chunks > 3*jobChunks || filtered > 2*jobVoxels || filtered < jobVoxels/2 {
				t.Errorf("%s in %s does not cost what a job does", chain, where)
			}
		}
	}
}

func TestAPreviewThatIsRefusedNamesCachesThatDo(t *testing.T) {
	t.Parallel()
	advice := regexp.MustCompile(`--(device|host)-cache at least (\d+)MiB`)
	for name, c := range map[string]struct {
		chunk volume.ChunkShape
		chain string
		flags int
	}{
		"cubes":        {volumetest.Chunks(64, 64, 64), "gaussian:9", 1},
		"planes":       {volumetest.Chunks(1024, 1024, 1), "gaussian:9", 2},
		"a wide chain": {volumetest.Chunks(64, 64, 64), "gaussian:5+edges+gaussian:5", 1},
		"the widest":   {volumetest.Chunks(64, 64, 64), "gaussian:32", 1},
	} {
		source := newPyramidVolume(1024, 1, c.chunk)
		view := closeUp(scene.DVR)
		view.Scene.Filter = scene.Preview(c.chain)
		caches := map[string]int64{"device": 32 << 20, "host": 16 << 20}
		_, err := openWithCaches(t, cpu.Open(), source, caches["device"], caches["host"]).Render(t.Context(), view)
		if err == nil || len(source.takeReads()) > 0 {
			t.Fatalf("%s was not refused at once: %v", name, err)
		}
		flags := advice.FindAllStringSubmatch(err.Error(), -1)
		for _, flag := range flags {
			mebibytes, _ := strconv.ParseInt(flag[2], 10, 64)
			caches[flag[1]] = mebibytes << 20
		}
		// Pick plans the preview as a picture would, and waits for none of it.
		_, _, again := openWithCaches(t, cpu.Open(), source, caches["device"], caches["host"]).Pick(t.Context(), view, 0, 0)
		if len(flags) < c.flags || again != nil {
			t.Errorf("%s: following %q gave %v", name, err, again)
		}
	}
}

func TestAPictureThatWouldNeverEndIsRefused(t *testing.T) {
	t.Parallel()
	for want, c := range map[string]struct{ edge, chunk int }{"store coarser levels": {1 << 24, 64}, "write the data again": {4096, 1}} {
		source := newPyramidVolume(c.edge, 1, volumetest.Chunks(c.chunk, c.chunk, c.chunk))
		source.info.Levels = source.info.Levels[:1]
		v := open(t, cpu.Open(), source, Options{})
		for _, mode := range []scene.Mode{scene.DVR, scene.Slice} {
			view := viewOf(source.info.Size(), mode, "gray")
			view.Scene.Level, view.Scene.Plane.Zoom = scene.AutoLevel, 64/float64(c.edge)
			if _, err := v.Render(t.Context(), view); err == nil || !strings.Contains(err.Error(), want) || len(source.takeReads()) > 0 {
				t.Errorf("%s of %d³ gave %v", mode, c.edge, err)
			}
		}
	}
}
