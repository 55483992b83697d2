package navigate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/internal/volume"
)

var space = Space{Size: volume.Vec{400, 300, 50}, Shape: scene.Shape{1, 1.5, 4}, Width: 640, Height: 480}

// cameras yields seeded cameras of every kind.
func cameras(yield func(scene.Camera) bool) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 40 {
		c := scene.Camera{Target: space.Centre(), Up: scene.Point{0, 0, 1}, FOV: 30, Mirrored: i&1 == 1, Orthographic: i&2 == 2}
		c.Eye = scene.Point{900 + 300*random.Float64(), 900 * random.NormFloat64(), 100 * random.NormFloat64()}
		if !yield(c) {
			return
		}
	}
}

func wantAt(t *testing.T, view scene.Projection, point r3.Vec, wantX, wantY float64) {
	t.Helper()
	if x, y, _ := view.Project(point); !(math.Hypot(x-wantX, y-wantY) < 1e-3) {
		t.Fatalf("the point is at %.3f, %.3f; want %g, %g", x, y, wantX, wantY)
	}
}

func TestOrbitMovesTheNearSideWithTheHand(t *testing.T) {
	for c := range cameras {
		near := space.cameraProjection(c).Unproject(320, 240, space.Distance(c)-100)
		turned := space.Orbit(c, 5, 5)
		if x, y, _ := space.cameraProjection(turned).Project(near); x <= 320 || y <= 240 {
			t.Fatalf("%+v: the near side went to %.0f, %.0f", c, x, y)
		}
		if math.Abs(space.Distance(turned)-space.Distance(c)) > 1e-6 || turned.Target != c.Target {
			t.Fatalf("%+v became %+v", c, turned)
		}
	}
}

func TestOrbitPassesThePolesWithoutAJump(t *testing.T) {
	c := scene.Camera{Eye: scene.Point{500, 0, 0}, Up: scene.Point{0, 0, 1}, FOV: 30}
	right := space.cameraProjection(c).Right
	for range 36 {
		c = space.Orbit(c, 0, 10)
		if !(r3.Dot(space.cameraProjection(c).Right, right) > 0.999) {
			t.Fatalf("the picture flipped at %+v", c)
		}
	}
	if math.Abs(c.Eye[0]-500) > 0.1 {
		t.Errorf("a whole turn ended at %v", c.Eye)
	}
}

func TestWhatIsUnderTheCursorStaysThere(t *testing.T) {
	for c := range cameras {
		point := space.cameraProjection(c).Unproject(100, 400, space.Distance(c))
		wantAt(t, space.cameraProjection(space.Pan(c, 30, -20)), point, 130, 380)
		wantAt(t, space.cameraProjection(space.SetOrthographic(c, !c.Orthographic)), point, 100, 400)

		surface := space.cameraProjection(c).Unproject(100, 400, space.Distance(c)-90)
		beside := space.cameraProjection(c).Unproject(110, 400, space.Distance(c)-90)
		zoomed := space.Zoom(space.Focus(c, space.Shape.Voxel(surface)), 100, 400, 3)
		wantAt(t, space.cameraProjection(zoomed), surface, 100, 400)
		wantAt(t, space.cameraProjection(zoomed), beside, 130, 400)
		wantAt(t, space.cameraProjection(space.CentreOn(c, space.Shape.Voxel(surface))), beside, 330, 240)
	}
}

func TestZoomReachesVoxelsOfAHugeVolumeAndGoesOn(t *testing.T) {
	huge := Space{Size: volume.Vec{131072, 131072, 131072}, Shape: scene.Shape{1, 1, 1}, Width: 640, Height: 480}
	c := scene.Camera{Eye: scene.Point{65536, -300000, 65536}, Target: huge.Centre(), Up: scene.Point{0, 0, 1}, FOV: 30}
	surface := huge.cameraProjection(c).Unproject(300, 200, 320000)
	for range 45 {
		c = huge.Approach(c, huge.Shape.Voxel(surface), 300, 200, 1.25)
	}
	wantAt(t, huge.cameraProjection(c), surface, 300, 200)
	if _, _, depth := huge.cameraProjection(c).Project(surface); depth < minDistance || depth > 20 {
		t.Errorf("the surface is %g voxels away", depth)
	}
	for range 20 {
		c = huge.Zoom(c, 300, 200, 1.25)
	}
	if _, _, depth := huge.cameraProjection(c).Project(surface); depth > 0 {
		t.Errorf("the eye is stuck %g voxels before the surface", depth)
	}
	for range 500 {
		c = huge.Zoom(c, 320, 240, 0.5)
	}
	if distance := huge.Distance(c); distance > 100*131072 {
		t.Errorf("zooming out lost the volume at %g", distance)
	}
}

func TestFitTouchesTheMargin(t *testing.T) {
	for c := range cameras {
		view, reach := space.cameraProjection(space.Fit(c, Corners(space.Bounds()), 0.9)), 0.0
		for _, corner := range Corners(space.Bounds()) {
			x, y, _ := view.Project(space.Shape.Physical(corner))
			reach = max(reach, math.Abs(x/320-1), math.Abs(y/240-1))
		}
		if math.Abs(reach-0.9) > 1e-6 {
			t.Fatalf("%+v: the corners reach %g", c, reach)
		}
	}
}

func TestPlaneFollowsTheCursor(t *testing.T) {
	for i := range 48 {
		p := scene.Plane{Axis: i % 3, Target: space.Centre(), Zoom: 4, Swap: i&1 == 1, FlipRight: i&2 == 2, FlipDown: i&4 == 4}
		p.Tilt[0] = float64(i & 8 * 3)
		point := space.Shape.Physical(space.PointAt(p, 300, 260))
		wantAt(t, space.planeProjection(space.PanPlane(p, 7, -9)), point, 307, 251)
		wantAt(t, space.planeProjection(space.ZoomPlane(p, 300, 260, 2.5)), point, 300, 260)
		if next := space.Step(p, 2); next.Target[p.Axis] < p.Target[p.Axis]+1.5 {
			t.Fatalf("%+v stepped to %v", p, next.Target)
		}
		turned := space.Turn(p, scene.Plane{Axis: (p.Axis + 1) % 3})
		if got, want := space.planeProjection(turned).PixelAtOrigin, space.planeProjection(p).PixelAtOrigin; math.Abs(got-want) > 1e-12 {
			t.Fatalf("turning changed the pixel from %g to %g", want, got)
		}
	}
}

func TestPlaneStaysInTheVolume(t *testing.T) {
	p := space.FitPlane(scene.Plane{Axis: 2, Target: scene.Point{0, 0, 24.4}})
	if want := 0.94 * 480 / 450; math.Abs(p.Zoom-want) > 1e-12 {
		t.Errorf("the zoom that fits is %g, want %g", p.Zoom, want)
	}
	if got := space.Step(p, 1).Target[2]; got != 25 {
		t.Errorf("the next slice is %g", got)
	}
	if got := space.PanPlane(space.Step(p, 1000), 1e6, -1e6).Target; got != (scene.Point{0, 299, 49}) {
		t.Errorf("the target ran off to %v", got)
	}
}
