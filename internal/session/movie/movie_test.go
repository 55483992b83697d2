package movie

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/base/atomicfile"
	"voxview/internal/output/overwrite"
	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/session/workspace"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestPathsAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{
		"x,y,z\n1.5,-2,3\n4,5,600\n",
		"\ufeffX, Y, Z\r\n1.5, -2, 3\r\n\r\n4,5,6e2\r\n,,\r\n",
		"x,y,z\r1.5,-2,3\r4,5,600",
		"sep=;\nx;y;z;\n1,5;-2;3;\n4;5;600;\n",
		"# eyes\n\"\",\"z\",\"note\",\"x\",\"y\"\n0,3,\"a, b\",1.5,−2\n1,600,,4,5\n",
		"Flight 3\n\nx,y,z\n1.5,-2,3\n4,5,600\n",
		"1.5\t-2\t3\n4\t5\t600\n",
		"  x   y  z\n1.5  -2 3 \n 4 5 600\n",
		"\xff\xfe" + strings.Join(strings.Split("x,y,z\n1.5,-2,3\n4,5,600\n", ""), "\x00") + "\x00",
	} {
		if got, err := parsePath(strings.NewReader(text)); err != nil || !reflect.DeepEqual(got, []scene.Point{{1.5, -2, 3}, {4, 5, 600}}) {
			t.Errorf("%q: got %v, error %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"":                       "no positions",
		"x,y,z\n":                "no positions",
		"a,b,c\n1,2,3\n":         "no header",
		"x,y,z\n1,2,3\n1,2\n":    "line 3: it has 2 values",
		"x,y,z\n1,5,2,5,3,5\n":   "line 2: it has 6 values",
		"x,y,z\n#N/A,2,3\n":      `x is "#N/A"`,
		"x,y,z\n1,NaN,3\n":       `y is "NaN"`,
		"x,y,z\n\"1,500\",2,3\n": `x is "1,500"`,
		strings.Repeat("1", 1e5): "not a CSV",
	} {
		if _, err := parsePath(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v; want %s", text, err, want)
		}
	}
}

func FuzzPath(f *testing.F) {
	f.Add("x;y;z\r\n\"1,5\";2;3\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		points, err := parsePath(strings.NewReader(text))
		if (err == nil) != (len(points) > 0) {
			t.Fatalf("%d points, error %v", len(points), err)
		}
	})
}

// grey draws frames of an odd size, each lighter than the last.
func grey(_ context.Context, frame int) (*image.RGBA, error) {
	picture := image.NewRGBA(image.Rect(0, 0, 40, 21)).SubImage(image.Rect(0, 0, 33, 21)).(*image.RGBA)
	copy(picture.Pix, bytes.Repeat([]byte{byte(50 * frame), 100, 150, 255}, 40*21))
	return picture, nil
}

func TestPictures(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"100%_%03d.PNG", "%d.ppm"} {
		out := Output{Name: filepath.Join(folder, name), Frames: 3}
		if err := out.Write(t.Context(), grey); err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(os.Remove(out.FrameName(0)), out.Check(new(overwrite.Guard))); !errors.Is(err, atomicfile.ErrExists) {
			t.Errorf("%s again: %v", name, err)
		}
	}
	got, _ := os.ReadFile(filepath.Join(folder, "2.ppm"))
	if want := "P6\n33 21\n255\n" + strings.Repeat("\x64\x64\x96", 33*21); string(got) != want {
		t.Errorf("the PPM is %.40q", got)
	}
	got, _ = os.ReadFile(filepath.Join(folder, "100%_001.PNG"))
	if picture, err := png.Decode(bytes.NewReader(got)); err != nil || picture.(*image.RGBA).RGBAAt(32, 20).R != 50 {
		t.Errorf("the PNG is wrong; error %v", err)
	}
}

func TestOnlyThePlaceholderOfASeriesIsNumbered(t *testing.T) {
	for name, want := range map[string]string{
		"f%03d.png":         "f007.png",
		"50%dose_%03d.png":  "50%dose_007.png",
		"50%dose_%d.png":    "50%dose_7.png",
		"t%dz.png":          "t7z.png",
		"%d/100%s%%_%d.png": "%d/100%s%%_7.png",
	} {
		if got := (Output{Name: name, Frames: 8}).FrameName(7); got != want {
			t.Errorf("frame 7 of %s is %s", name, got)
		}
		if got := (Output{Name: name, Frames: 1}).FrameName(0); got != name {
			t.Errorf("the single picture %s is written as %s", name, got)
		}
	}
	if got := (Output{Name: "f%d.png", Frames: 1, Animated: true}).FrameName(0); got != "f0.png" {
		t.Errorf("a movie's only frame is %s", got)
	}
}

func TestAFailedSeriesLeavesTheEarlierOne(t *testing.T) {
	folder := t.TempDir()
	out := Output{Name: filepath.Join(folder, "%d.ppm"), Frames: 3, Replace: true}
	if err := out.Write(t.Context(), grey); err != nil {
		t.Fatal(err)
	}
	earlier, _ := os.ReadFile(out.FrameName(0))
	for _, failingFrame := range []int{2, -1} {
		err := out.Write(t.Context(), func(ctx context.Context, frame int) (*image.RGBA, error) {
			if frame == failingFrame {
				return nil, errors.New("broken")
			}
			return grey(ctx, frame+1)
		})
		first, _ := os.ReadFile(out.FrameName(0))
		left, _ := os.ReadDir(folder)
		kept, failed := bytes.Equal(first, earlier), failingFrame >= 0
		if (err != nil) != failed || kept != failed || len(left) != 3 {
			t.Errorf("failing at frame %d: error %v, first frame kept %v, %d files", failingFrame, err, kept, len(left))
		}
	}
}

func TestMP4(t *testing.T) {
	if !HasFFmpeg() {
		t.Skip("ffmpeg is not installed")
	}
	folder := t.TempDir()
	out, broken := Output{Name: filepath.Join(folder, "a: 100%d.mp4"), Frames: 5, Rate: 10}, errors.New("broken")
	err := out.Write(t.Context(), func(ctx context.Context, frame int) (*image.RGBA, error) {
		if frame == 3 {
			return nil, broken
		}
		return grey(ctx, frame)
	})
	if left, _ := os.ReadDir(folder); !errors.Is(err, broken) || len(left) > 0 {
		t.Fatalf("a failed movie left %v, error %v", left, err)
	}
	if err := out.Write(t.Context(), grey); err != nil {
		t.Fatal(err)
	}
	const frameBytes, middle = 34 * 22 * 3, (34*10 + 16) * 3
	pixels, err := exec.Command("ffmpeg", "-i", "file:"+out.Name, "-f", "rawvideo", "-pix_fmt", "rgb24", "-").Output()
	if err != nil || len(pixels) != 5*frameBytes {
		t.Fatalf("decoded %d bytes, error %v", len(pixels), err)
	}
	for frame := range 5 {
		if red := int(pixels[frame*frameBytes+middle]); max(red-50*frame, 50*frame-red) > 8 {
			t.Errorf("frame %d has red %d", frame, red)
		}
	}
}

func TestScripts(t *testing.T) {
	info := volumetest.Random(1, volume.Uint8, volume.Vec{21, 21, 21}, 1, 4, volumetest.Chunks(8, 8, 8)).Info()
	start := workspace.New(defaults.Unseen(info), 400, 300)
	start.Scene.Camera.Eye, start.Scene.Camera.Target = scene.Point{10, -990, 10}, scene.Point{10, 10, 10}
	end := start.Resized(800, 600)
	end.Scene.Camera.Eye, end.Scene.Channels[0].Window[1] = scene.Point{10, 20, 10}, 55
	plan := func(kind Kind, frames int) Script {
		script, err := Plan(kind, info, start, []workspace.Bookmark{{View: start}, {View: end}}, frames)
		if err != nil {
			t.Fatal(err)
		}
		return script
	}
	wantEye := func(view workspace.Workspace, want r3.Vec) {
		t.Helper()
		eye := view.Scene.Camera.Eye
		if err := view.Validate(info); err != nil || view.Width != 400 || !(r3.Norm(r3.Sub(r3.Vec{X: math.Abs(eye[0] - 10), Y: eye[1], Z: eye[2]}, want)) < 1e-6) {
			t.Errorf("the eye is at %v, want %v; error %v", eye, want, err)
		}
	}
	wantEye(plan(Turntable, 4).View(2), r3.Vec{Y: 1010, Z: 10})
	wantEye(plan(Tour, 3).View(1), r3.Vec{X: 100, Y: 10, Z: 10})
	wantEye(plan(Tour, 3).View(2), r3.Vec{Y: 20, Z: 10})
	if got := plan(Tour, 3).View(1).Scene.Channels[0].Window[1]; got != 155 {
		t.Errorf("halfway, the window ends at %g", got)
	}
	if script := plan(Timelapse, 0); script.Frames != 4 || script.View(3).Scene.Time != 3 {
		t.Errorf("the time-lapse has %d frames", script.Frames)
	}
	start.Scene.Mode = scene.Slice
	if got := plan(Sweep, 3).View(2).Scene.Plane.Target[2]; got != 20 {
		t.Errorf("the sweep ends at %g", got)
	}
}
