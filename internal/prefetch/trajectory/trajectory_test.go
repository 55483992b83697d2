package trajectory

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/motion"
)

func TestGeneratedPathsAreSeededAndSurviveAFile(t *testing.T) {
	for _, style := range Styles {
		for seed := range uint64(20) {
			path := style.Generate(rand.New(rand.NewPCG(seed, 0)), 60, 0.1)
			if !slices.Equal(path, style.Generate(rand.New(rand.NewPCG(seed, 0)), 60, 0.1)) || path[0] == path[59] {
				t.Fatalf("%s, seed %d: the path differs between runs, or stands still", style.Name, seed)
			}
			path[3].Target, path[3].Time = r3.Vec{X: 0.1, Y: 1e-9, Z: -3}, 7
			var file bytes.Buffer
			if err := Write(&file, path); err != nil {
				t.Fatal(err)
			}
			if read, err := Read(&file); err != nil || !slices.Equal(read, path) {
				t.Fatalf("%s, seed %d: the path came back changed, error %v", style.Name, seed, err)
			}
		}
	}
}

func TestColumnsAreFoundByName(t *testing.T) {
	got, err := Read(strings.NewReader("\ufeffnote,Z, y,x\r\na,3, 2,1\r\n\r\n"))
	if want := []motion.View{{Eye: r3.Vec{X: 1, Y: 2, Z: 3}}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, error %v", got, err)
	}
}

func TestPathsFromASpreadsheet(t *testing.T) {
	got, err := Read(strings.NewReader("Flight 3\nx;y;z;time\n1,5;2;3;4\n;;;\n"))
	if want := []motion.View{{Eye: r3.Vec{X: 1.5, Y: 2, Z: 3}, Time: 4}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, error %v", got, err)
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "no eye positions",
		"1,2,3\n":                   "no header that names the columns x, y, z",
		"x,y,depth\n1,2,3\n":        "no header that names the columns x, y, z",
		"x,y,z,note\n1,2,3\n":       "line 2: it has 3 values",
		"x,y,z\n":                   "no eye positions",
		"x,y,z\n1,2\n":              "line 2",
		"x,y,z\n1,2,3\n1,b,3\n":     `line 3: y is "b"`,
		"x,y,z\n1,NaN,3\n":          `y is "NaN"`,
		"x,y,z\n1,1e300,3\n":        `y is "1e300"`,
		"x,y,z\n0,0,0\n":            "no direction",
		"x,y,z,time\n1,0,0,0.5\n":   "not a time point",
		"x,y,z,target_x\n1,0,0,1\n": "no direction",
	} {
		if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}
