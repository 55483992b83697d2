package viewer

import (
	"context"
	"math"
	"testing"
	"time"

	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/scene"
	"voxview/internal/session/devices"
)

// BenchmarkScenes draws finished frames of a resident head, for profiling the kernels. It needs Debian's
// mricron-data.
func BenchmarkScenes(b *testing.B) {
	source, err := dataset.Open(context.Background(), "/usr/share/mricron/templates/ch2better.nii.gz", format.Options{})
	if err != nil {
		b.Skip(err)
	}
	defer source.Close()
	for _, name := range []string{"cpu", "gl"} {
		b.Run(name, func(b *testing.B) {
			dev, err := devices.Open(name)
			if err != nil {
				b.Skip(err)
			}
			b.Cleanup(dev.Close)
			v := open(b, dev, source, Options{DeviceCache: 512 << 20})
			for _, c := range []struct {
				name    string
				mode    scene.Mode
				opacity float64
				shading bool
				pixels  int
			}{
				{"surface", scene.DVR, 0.5, false, 1024}, {"translucent", scene.DVR, 0.01, false, 1024}, {"mip", scene.MIP, 0, false, 1024},
				{"surface-shaded", scene.DVR, 0.5, true, 1024}, {"translucent-shaded", scene.DVR, 0.01, true, 1024},
				{"iso", scene.Iso, 0, true, 1024}, {"slice", scene.Slice, 0, false, 1024},
				// Here a voxel is about a pixel wide.
				{"small-surface", scene.DVR, 0.5, false, 432}, {"small-translucent", scene.DVR, 0.01, false, 432}, {"small-mip", scene.MIP, 0, false, 432},
				{"small-surface-shaded", scene.DVR, 0.5, true, 432}, {"small-translucent-shaded", scene.DVR, 0.01, true, 432},
			} {
				b.Run(c.name, func(b *testing.B) {
					view := viewOf(source.Info().Size(), c.mode, "gray")
					s := &view.Scene
					view.Width, view.Height, s.Step, s.Shading, s.Plane.Zoom = c.pixels, c.pixels, 1, c.shading, 3.5
					s.Channels[0].Window, s.Channels[0].Opacity = [2]float64{40, 130}, c.opacity
					frame, best := 0, [3]time.Duration{time.Hour, time.Hour, time.Hour}
					draw := func() {
						frame++
						sin, cos := math.Sincos(0.9 * float64(frame%3))
						s.Camera.Eye = scene.Point{s.Camera.Target[0] + 752*cos, s.Camera.Target[1] + 752*sin, s.Camera.Target[2] + 272}
						began := time.Now()
						finish(b, v, view)
						best[frame%3] = min(best[frame%3], time.Since(began))
					}
					for range 3 {
						draw()
					}
					for b.Loop() {
						draw()
					}
					b.ReportMetric((best[0]+best[1]+best[2]).Seconds()*1000/3, "best-ms/op")
				})
			}
		})
	}
}
