package viewer

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/device"
	"voxview/internal/scene"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
)

// A ball's normals are known, so its picture is: across the seams of eight bricks, and in voxels that are not cubes.
func TestABallIsLitByItsNormals(t *testing.T) {
	t.Parallel()
	size, shape, radius := volume.Vec{70, 70, 50}, scene.Shape{1, 1, 1.5}, 26.0
	centre := scene.Point{33, 33, 26}
	source := sourceOf(volume.Uint16, size, 1, func(p volume.Vec, _ int) float64 {
		at := scene.Point{float64(p[0]), float64(p[1]), float64(p[2])}
		return max(20000+1000*(radius-r3.Norm(r3.Sub(shape.Physical(at), shape.Physical(centre)))), 0)
	})
	source.Description.Spacing = shape
	devicetest.EachPath(t, func(t *testing.T, dev device.Device) {
		v := open(t, dev, source, Options{})
		for _, mode := range []scene.Mode{scene.Iso, scene.DVR} {
			view := viewOf(size, mode, "#808080")
			s := &view.Scene
			s.Camera.Target, s.Camera.Orthographic, s.Shading = centre, true, true
			s.Channels[0].Window, s.Channels[0].Iso, s.Channels[0].Opacity = [2]float64{20000, 20001}, 20000, 1
			picture, projection := finish(t, v, view), s.Projection(shape, view.Width, view.Height)

			toEye, key := r3.Vec{Z: 1}, r3.Unit(r3.Vec{X: -0.48, Y: -0.62, Z: 0.62})
			checked := 0
			for p := range (volume.Box{Max: volume.Vec{view.Width, view.Height, 1}}).Cells() {
				scale := projection.PixelAtOrigin / radius
				normal := r3.Vec{X: (float64(p[0]) + 0.5 - float64(view.Width)/2) * scale, Y: (float64(p[1]) + 0.5 - float64(view.Height)/2) * scale}
				if normal.Z = math.Sqrt(1 - r3.Norm2(normal)); !(normal.Z > 0.3) {
					continue
				}
				diffuse := 0.72*math.Pow(max(0.8*r3.Dot(normal, key)+0.2, 0), 2) + 0.32*normal.Z + 0.16
				want := 128*diffuse + 255*0.2*math.Pow(max(r3.Dot(normal, r3.Unit(r3.Add(key, toEye))), 0), 32)
				if got := float64(picture.RGBAAt(p[0], p[1]).G); math.Abs(got-want) > 5 {
					t.Fatalf("%s: pixel %d,%d is %g, want %.1f", mode, p[0], p[1], got, want)
				}
				checked++
			}
			if checked < 300 {
				t.Fatalf("the ball covers only %d pixels", checked)
			}
		}
	})
}
