package defaults

import (
	"context"
	"encoding/binary"
	"math"
	"reflect"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/format/demo"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// floats is a 40×40×40 volume whose values depend on the distance from its centre.
func floats(channels int, value func(p volume.Vec, radius float64) float64) *volumetest.Memory {
	source := volumetest.Random(1, volume.Float32, volume.Vec{40, 40, 40}, channels, 1, volumetest.Chunks(16, 16, 16))
	for p := range source.Info().Levels[0].Bounds().Cells() {
		radius := r3.Norm(r3.Vec{X: float64(p[0]) - 19.5, Y: float64(p[1]) - 19.5, Z: float64(p[2]) - 19.5})
		for channel := range channels {
			binary.LittleEndian.PutUint32(source.From(p, channel, 0), math.Float32bits(float32(value(p, radius)*float64(1+channel))))
		}
	}
	return source
}

func either(condition bool, ifTrue, ifFalse float64) float64 {
	if condition {
		return ifTrue
	}
	return ifFalse
}

func ball(inside, outside float64) func(volume.Vec, float64) float64 {
	return func(_ volume.Vec, radius float64) float64 { return either(radius < 12, inside, outside) }
}

func survey(t *testing.T, source volume.Source) *Survey {
	t.Helper()
	reader := voxels.NewReader(source, hostcache.New(64<<20))
	s, err := Unseen(reader.Info()).Read(t.Context(), reader, 0, FirstChannels(reader.Info()))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestModeAndContrastFollowTheData(t *testing.T) {
	for name, test := range map[string]struct {
		source *volumetest.Memory
		mode   scene.Mode
		window [2]float64
	}{
		"object":       {floats(1, ball(900, 100)), scene.DVR, [2]float64{100, 900}},
		"two channels": {floats(2, ball(900, 100)), scene.MIP, [2]float64{100, 900}},
		"NaN around":   {floats(1, ball(7, math.NaN())), scene.DVR, [2]float64{0, 7}},
		"all NaN":      {floats(1, ball(math.Inf(1), math.NaN())), scene.DVR, [2]float64{0, 1}},
		"all zero":     {floats(1, ball(0, 0)), scene.DVR, [2]float64{0, 1}},
		"CT":           {floats(1, func(p volume.Vec, r float64) float64 { return either(r > 30, -3024, ball(40, -1000)(p, r)) }), scene.DVR, [2]float64{-1000, 40}},
		"dense":        {floats(1, func(p volume.Vec, _ float64) float64 { return float64(50 + p[0]%4*50) }), scene.Slice, [2]float64{50, 200}},
		"lone voxel":   {floats(1, func(p volume.Vec, _ float64) float64 { return either(p == volume.Vec{3, 4, 5}, 9.0, 0) }), scene.DVR, [2]float64{0, 9}},
		"hot pixel":    {floats(1, func(p volume.Vec, r float64) float64 { return either(p == volume.Vec{3, 4, 5}, 1e9, ball(5, 1)(p, r)) }), scene.DVR, [2]float64{1, 5}},
	} {
		s := survey(t, test.source)
		if got := s.Channel(0, scene.Slice, scene.Filter{}).Window; s.Mode() != test.mode || got != test.window {
			t.Errorf("%s: %s with window %v, want %s with %v", name, s.Mode(), got, test.mode, test.window)
		}
		for _, mode := range []scene.Mode{scene.DVR, scene.MIP, scene.Iso, scene.Slice} {
			for _, filter := range []scene.Filter{{}, scene.Preview("edges"), scene.Preview("threshold:1,2")} {
				first := s.Scene(mode, filter, 640, 480)
				if err := first.Validate(s.Info); err != nil {
					t.Errorf("%s in %s through %q: %v", name, mode, filter, err)
				}
				for _, preset := range Presets {
					preset.Apply(&first.Channels[0], s.Stats(0, filter), Solid(mode))
					if err := first.Validate(s.Info); err != nil {
						t.Errorf("%s with preset %s: %v", name, preset.Name, err)
					}
				}
			}
		}
	}
}

func TestEdgesAndRescaling(t *testing.T) {
	source := floats(1, func(p volume.Vec, _ float64) float64 { return float64(3 * p[1]) })
	source.Description.Slope, source.Description.Intercept = -2, 10
	s := survey(t, source)
	if got := s.Channel(0, scene.Slice, scene.Preview("edges")).Window; got != [2]float64{0, 6} {
		t.Errorf("the edges of a ramp of slope 6 get the window %v", got)
	}
	if got := s.Stats(0, scene.Filter{}); got.Min != -224 || got.Max != 10 {
		t.Errorf("true values run from %g to %g", got.Min, got.Max)
	}
	for _, share := range s.Stats(0, scene.Filter{}).Histogram(-227, 13, 4) {
		if math.Abs(share-0.25) > 0.01 {
			t.Errorf("a quarter of an even ramp holds %g of it", share)
		}
	}
}

func TestMetadataWinsUnlessItIsUseless(t *testing.T) {
	source := floats(10, ball(900, 100))
	source.Description.Channels[0] = volume.Channel{Color: &[3]uint8{255, 128, 0}, Window: &[2]float64{200, 700}}
	source.Description.Channels[1] = volume.Channel{Window: &[2]float64{0, 65535}}
	source.Description.Channels[2].Hidden = true
	first := survey(t, source).Scene(scene.MIP, scene.Filter{}, 100, 100)
	if c := first.Channels; c[0].Colormap != "#ff8000" || c[0].Window != [2]float64{200, 700} || c[1].Window != [2]float64{200, 1800} {
		t.Errorf("the channels are %+v", c[:2])
	}
	if got := first.VisibleChannels(); !reflect.DeepEqual(got, []int{0, 1, 3, 4, 5, 6, 7, 8}) {
		t.Errorf("channels %v are visible", got)
	}
}

// vast has no pyramid, and counts the voxels that are read of it.
type vast struct {
	info volume.Info
	read atomic.Int64
}

func (v *vast) Info() *volume.Info { return &v.info }
func (v *vast) Close() error       { return nil }
func (v *vast) ReadChunk(_ context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	v.read.Add(int64(len(dst)))
	dst[0] = byte(id.Index[2])
	return true, nil
}

func TestSamplingIsBoundedAndRepeatable(t *testing.T) {
	for _, chunk := range []volume.ChunkShape{volumetest.Chunks(64, 64, 64), volumetest.Chunks(2048, 2048, 1)} {
		source := &vast{info: volume.Info{DType: volume.Uint8, Channels: make([]volume.Channel, 1), Timepoints: 1}}
		source.info.Levels = []volume.Level{volume.NewLevel(volume.Vec{1 << 22, 1 << 22, 1 << 22}, [3]float64{1, 1, 1}, chunk)}
		first, err := Default(t.Context(), voxels.NewReader(source, hostcache.New(64<<20)), 640, 480)
		if read := source.read.Load(); err != nil || read == 0 || read > 24<<20 {
			t.Errorf("chunks of %v: read %d voxels, error %v", chunk.Size, read, err)
		}
		if again := survey(t, source); !reflect.DeepEqual(again.Scene(again.Mode(), scene.Filter{}, 640, 480), first) {
			t.Errorf("chunks of %v: a second survey differs", chunk.Size)
		}
	}
}

func TestDemos(t *testing.T) {
	for name, want := range map[string]scene.Mode{"mandelbulb": scene.DVR, "tissue": scene.Slice} {
		source, err := demo.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		if s := survey(t, source); s.Mode() != want || s.Brightfield() != (name == "tissue") {
			t.Errorf("%s opens in %s, brightfield %v", name, s.Mode(), s.Brightfield())
		}
	}
}

func TestSubjectFillsThePicture(t *testing.T) {
	s := survey(t, floats(1, ball(900, 100)))
	camera := s.Camera(800, 600)
	radius := 12 / camera.Projection(scene.Shape{1, 1, 1}, 800, 600).PixelSize(navigate.In(s.Info, 800, 600).Distance(camera))
	if radius < 230 || radius > 290 {
		t.Errorf("the ball's radius is %.0f of 300 pixels", radius)
	}
}

// Whatever the stored order, the patient must look the same.
func TestAPatientIsNeverMirrored(t *testing.T) {
	for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		for flips := range 8 {
			var direction [3][3]float64
			for axis, patient := range order {
				direction[axis][patient] = float64(1 - 2*(flips>>axis&1))
			}
			info := floats(1, ball(0, 0)).Info()
			info.Direction = &direction
			inPatient := func(v r3.Vec) r3.Vec {
				return r3.Add(r3.Scale(v.X, vec(direction[0])), r3.Add(r3.Scale(v.Y, vec(direction[1])), r3.Scale(v.Z, vec(direction[2]))))
			}
			o, cube := Orient(info), scene.Shape{1, 1, 1}
			view := Unseen(info).Camera(100, 100).Projection(cube, 100, 100)
			forward, right, down := inPatient(view.Forward), inPatient(view.Right), inPatient(view.Down)
			if forward.Y > -0.5 || right.X > -0.5 || down.Z > -0.9 || r3.Dot(r3.Cross(right, down), forward) < 0.99 {
				t.Fatalf("%v: the camera looks along %v, with %v to the right", direction, forward, right)
			}
			for axis, patient := range order {
				want := [3]string{"Sagittal PI", "Coronal LI", "Axial LP"}[patient]
				slice := o.Plane(axis).Projection(cube, 100, 100)
				if got := o.PlaneName(axis) + " " + o.Letter(slice.Right) + o.Letter(slice.Down); got != want {
					t.Fatalf("%v: across axis %d is %s, want %s", direction, axis, got, want)
				}
				if wantRight := [3]r3.Vec{{Y: -1}, {X: -1}, {X: -1}}[patient]; inPatient(slice.Right) != wantRight {
					t.Fatalf("%v: across axis %d, right is %v", direction, axis, inPatient(slice.Right))
				}
				forward, up := o.Facing(axis)
				facing := navigate.In(info, 100, 100).LookAlong(Unseen(info).Camera(100, 100), forward, up).Projection(cube, 100, 100)
				if r3.Dot(facing.Right, slice.Right) < 0.99 || r3.Dot(facing.Down, slice.Down) < 0.99 {
					t.Fatalf("%v: looking along axis %d differs from its slices", direction, axis)
				}
			}
		}
	}
}
