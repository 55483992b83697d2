package viewer

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/device"
	"voxview/internal/scene"
	"voxview/internal/session/devices"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// vessels is a cube that is empty but for some winding tubes, three voxels wide.
func vessels(edge, count int) *volumetest.Memory {
	size := volume.Vec{edge, edge, edge}
	source := volumetest.Random(0, volume.Uint8, size, 1, 1, volumetest.Chunks(64, 64, 64))
	clear(source.Data)
	random := rand.New(rand.NewPCG(7, 0))
	jitter := func() r3.Vec {
		return r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
	}
	for range count {
		at, heading := r3.Scale(float64(edge), r3.Vec{X: random.Float64(), Y: random.Float64(), Z: random.Float64()}), jitter()
		for range 2 * edge {
			heading = r3.Unit(r3.Add(heading, r3.Scale(0.05, jitter())))
			at = r3.Add(at, r3.Scale(0.5, heading))
			centre := volume.Vec{int(at.X), int(at.Y), int(at.Z)}
			for p := range volume.Block(centre, volume.Vec{1, 1, 1}).Grow(volume.Vec{1, 1, 1}).Intersect(volume.Box{Max: size}).Cells() {
				source.Data[size.Index(p)] = 100
			}
		}
	}
	return source
}

func TestLeapingChangesNoPixel(t *testing.T) {
	t.Parallel()
	source := vessels(130, 14)
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		leaping, marching := open(t, dev, source, Options{}), open(t, dev, source, Options{noLeap: true})
		random := rand.New(rand.NewPCG(3, 0))
		for i := range 12 {
			// The sizes have room for a box for each block of cells, and only for one for each brick.
			view := viewOf(source.Info().Size(), []scene.Mode{scene.DVR, scene.MIP}[i%2], "gray")
			view.Width, view.Height = []int{270, 101}[i/2%2], []int{230, 90}[i/2%2]
			s := &view.Scene
			s.Level, s.Channels[0].Opacity, s.Camera.FOV = scene.AutoLevel, 0.6, 20+60*random.Float64()
			s.Camera.Orthographic, s.Camera.Mirrored = i%5 == 4, i%3 == 0
			for axis := range 3 {
				s.Camera.Eye[axis] = 65 + float64(20+6*i)*random.NormFloat64()
			}
			want := finish(t, marching, view)
			requireContent(t, "the vessels", want)
			for _, state := range []string{"first", "second"} {
				if worst, _ := difference(finish(t, leaping, view), want); worst > 0 {
					t.Errorf("view %d, drawn a %s time: a pixel is off by %d", i, state, worst)
				}
			}
		}
	})
}

// BenchmarkLeap draws sparse vessels with and without the leap, in turns, and reports how many times faster it is.
func BenchmarkLeap(b *testing.B) {
	source := vessels(448, 60)
	for _, name := range []string{"cpu", "gl"} {
		b.Run(name, func(b *testing.B) {
			dev, err := devices.Open(name)
			if err != nil {
				b.Skip(err)
			}
			b.Cleanup(dev.Close)
			viewers := [2]*Viewer{open(b, dev, source, Options{DeviceCache: 512 << 20}), open(b, dev, source, Options{DeviceCache: 512 << 20, noLeap: true})}
			view := viewOf(source.Info().Size(), scene.DVR, "gray")
			view.Width, view.Height, view.Scene.Channels[0].Opacity = 1024, 1024, 0.6
			best := [2]time.Duration{math.MaxInt64, math.MaxInt64}
			for b.Loop() {
				for i, v := range viewers {
					began := time.Now()
					finish(b, v, view)
					best[i] = min(best[i], time.Since(began))
				}
			}
			b.ReportMetric(best[0].Seconds()*1000, "leaping-ms")
			b.ReportMetric(best[1].Seconds()*1000, "marching-ms")
			b.ReportMetric(float64(best[1])/float64(best[0]), "speed-up")
		})
	}
}
