package demo

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"voxview/internal/volume"
)

var (
	_ volume.Generator = (*Source)(nil)
	_ volume.Bounder   = (*Source)(nil)
)

func open(t testing.TB, name string) *Source {
	t.Helper()
	s, err := Open(name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// generate returns a box's voxels, with a uniform one written out.
func generate(t testing.TB, s *Source, level int, box volume.Box) []byte {
	t.Helper()
	dst := bytes.Repeat([]byte{77}, box.Size().Count()*len(s.info.Channels))
	uniform, err := s.Generate(t.Context(), level, 0, box, dst)
	if err != nil {
		t.Fatal(err)
	}
	if uniform {
		return bytes.Repeat(dst[:1], len(dst))
	}
	return dst
}

func around(s *Source, level int, centre, size volume.Vec) volume.Box {
	corner := centre.Sub(size.Div(volume.Vec{2, 2, 2}))
	return volume.Box{Min: corner, Max: corner.Add(size)}.Intersect(s.info.Levels[level].Bounds())
}

// somewhere is a random voxel: for the Mandelbulb, one on its surface.
func somewhere(t testing.TB, s *Source, level int, random *rand.Rand) volume.Vec {
	size := s.info.Levels[level].Size
	if s.info.RGB {
		return volume.Vec{random.IntN(size[0]), random.IntN(size[1]), random.IntN(size[2])}
	}
	y := size[1]/3 + random.IntN(size[1]/3)
	z := size[2]/3 + random.IntN(size[2]/3)
	row := generate(t, s, level, volume.Box{Min: volume.Vec{0, y, z}, Max: volume.Vec{size[0] / 2, y + 1, z + 1}})
	return volume.Vec{slices.IndexFunc(row, func(v byte) bool { return v > 100 }), y, z}
}

func TestPyramids(t *testing.T) {
	for name, want := range map[string][]volume.Vec{
		"mandelbulb":     {{131072, 131072, 131072}, {65536, 65536, 65536}, {32, 32, 32}},
		"mandelbulb:101": {{101, 101, 101}, {51, 51, 51}, {26, 26, 26}},
		"tissue":         {{64000, 50000, 114}, {32000, 25000, 114}, {32, 25, 1}},
	} {
		info := open(t, name).Info()
		if err := info.Validate(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		got := []volume.Vec{info.Levels[0].Size, info.Levels[1].Size, info.Levels[len(info.Levels)-1].Size}
		if !slices.Equal(got, want) {
			t.Errorf("%s: first, second and last levels are %v, want %v", name, got, want)
		}
	}
	if got := open(t, "tissue").Info().Levels[5].Scale; got != [3]float64{32, 32, 2} {
		t.Errorf("the tissue's level 5 has the scale %v; z should first be halved there", got)
	}
}

func TestBadRequestsAreNamed(t *testing.T) {
	for name, want := range map[string]string{
		"": "no demo", "tissue:5": "no demo", "mandelbulb:": "size", "mandelbulb:0": "size", "mandelbulb:9999999": "size",
	} {
		if _, err := Open(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Open(%q) gave %v, want an error with %q", name, err, want)
		}
	}
	box := volume.Box{Max: volume.Vec{4, 4, 4}}
	if _, err := open(t, "tissue").Generate(t.Context(), 0, 0, box, make([]byte, 64)); err == nil {
		t.Error("three channels were written to a buffer for one")
	}
}

func TestVoxelsDoNotDependOnTheBox(t *testing.T) {
	for _, name := range []string{"mandelbulb", "mandelbulb:1000", "tissue"} {
		s := open(t, name)
		for s.set = range bestInstructionSet() + 1 {
			random := rand.New(rand.NewPCG(1, uint64(s.set)))
			for trial := range 3 * len(s.grids) {
				level := trial % len(s.grids)
				box := around(s, level, somewhere(t, s, level, random), volume.Vec{45, 34, 9})
				whole, size := generate(t, s, level, box), box.Size()
				for axis := range 3 {
					part := box
					part.Min[axis] += random.IntN(size[axis])
					part.Max[axis] = part.Min[axis] + 1
					part.Min[(axis+1)%3] += random.IntN(size[(axis+1)%3]+1) / 2
					got := generate(t, s, level, part)
					for p := range part.Cells() {
						for c := range s.info.Channels {
							a := got[c*part.Size().Count()+part.Size().Index(p.Sub(part.Min))]
							b := whole[c*size.Count()+size.Index(p.Sub(box.Min))]
							if a != b {
								t.Fatalf("%s, set %d, level %d: voxel %v is %d in %v and %d in %v", name, s.set, level, p, a, part, b, box)
							}
						}
					}
				}
			}
		}
	}
}

func TestInstructionSetsAgree(t *testing.T) {
	for _, name := range []string{"mandelbulb", "tissue"} {
		s, reference := open(t, name), open(t, name)
		reference.set = portable
		random := rand.New(rand.NewPCG(2, 2))
		for level := range s.grids {
			box := around(s, level, somewhere(t, s, level, random), volume.Vec{64, 64, 2})
			want := generate(t, reference, level, box)
			for set := avx2; set <= bestInstructionSet(); set++ {
				s.set = set
				total := 0.0
				for i, v := range generate(t, s, level, box) {
					total += math.Abs(float64(v) - float64(want[i]))
				}
				if mean := total / float64(len(want)); mean > 0.5 {
					t.Errorf("%s, level %d: set %d differs from the portable one by %.2f on average", name, level, s.set, mean)
				}
			}
		}
	}
}

func TestBoundsAreConservative(t *testing.T) {
	for _, name := range []string{"mandelbulb", "tissue"} {
		s := open(t, name)
		random := rand.New(rand.NewPCG(3, 3))
		known := 0
		for range 2000 {
			level := random.IntN(len(s.grids))
			size := s.info.Levels[level].Size
			box := around(s, level, volume.Vec{random.IntN(size[0]), random.IntN(size[1]), random.IntN(size[2])}, volume.Vec{20, 20, 20})
			low, high, ok := s.Bounds(volume.Region{Level: level, Box: box})
			if !ok {
				continue
			}
			known++
			// The larger box is not wholly background wherever the bound was a close call, so it is really computed.
			wide := box.Grow(volume.Vec{9, 9, 0})
			voxels := generate(t, s, level, wide)
			for p := range box.Cells() {
				if v := float64(voxels[wide.Size().Index(p.Sub(wide.Min))]); v < low || v > high {
					t.Fatalf("%s, level %d: voxel %v is %g, outside the bounds %g to %g", name, level, p, v, low, high)
				}
			}
			if known == 200 {
				break
			}
		}
		if known < 100 {
			t.Errorf("%s: only %d of 2000 boxes are known to be background", name, known)
		}
	}
}

// escapes iterates the Mandelbulb's textbook formula.
func escapes(c [3]float64) bool {
	p := c
	for range 30 {
		r := math.Sqrt(p[0]*p[0] + p[1]*p[1] + p[2]*p[2])
		if r > 2 {
			return true
		}
		theta := 8 * math.Acos(p[2]/r)
		phi := 8 * math.Atan2(p[1], p[0])
		power := math.Pow(r, 8)
		p = [3]float64{
			c[0] + power*math.Sin(theta)*math.Cos(phi), c[1] + power*math.Sin(theta)*math.Sin(phi), c[2] + power*math.Cos(theta),
		}
	}
	return false
}

// Small voxels near the surface are where too bold a culling would cut holes.
func TestMandelbulbIsTheTextbookSet(t *testing.T) {
	s, random := open(t, "mandelbulb"), rand.New(rand.NewPCG(5, 9))
	for _, level := range []int{9, 6, 3, 0} {
		members, missed, solid := 0, 0, 0
		for range 6 {
			box := around(s, level, somewhere(t, s, level, random), volume.Vec{512, 1, 512})
			voxels, g := generate(t, s, level, box), s.grids[level]
			for range 4000 {
				i := random.IntN(len(voxels))
				p := box.Min.Add(volume.Vec{i % box.Size()[0], 0, i / box.Size()[0]})
				var c [3]float64
				for axis := range c {
					c[axis] = g.corner[axis] + (float64(p[axis])+0.5)*g.voxel[axis]
				}
				if voxels[i] >= 100 {
					solid++
				}
				if !escapes(c) {
					members++
					if voxels[i] == 0 {
						missed++
					}
				}
			}
		}
		if members == 0 || missed > members/500 || (level == 9 && solid > members*4/3) {
			t.Errorf("level %d: %d voxels are solid and %d are in the set, of which %d are 0", level, solid, members, missed)
		}
	}
}

// A level whose colours were not the mean of the finer one's would flash as the view zooms.
func TestTissueLevelsHaveTheSameMeanColour(t *testing.T) {
	s := open(t, "tissue")
	mean := func(level int, box volume.Box) float64 {
		voxels, total := generate(t, s, level, box), 0.0
		for _, v := range voxels {
			total += float64(v)
		}
		return total / float64(len(voxels))
	}
	for level := 1; level < len(s.grids); level++ {
		box := around(s, level, s.info.Levels[level].Size.Div(volume.Vec{2, 2, 200}), volume.Vec{200, 200, 1})
		finer := volume.Box{Min: box.Min.Mul(volume.Vec{2, 2, 1}), Max: box.Max.Mul(volume.Vec{2, 2, 1})}
		if a, b := mean(level, box), mean(level-1, finer); math.Abs(a-b) > 4 || a > 230 {
			t.Errorf("level %d has the mean %.1f, and the finer level %.1f", level, a, b)
		}
	}
}

func BenchmarkGenerate(b *testing.B) {
	shapes := map[string]volume.Vec{"brick": {34, 34, 34}, "tile-z": {194, 194, 1}, "tile-x": {1, 194, 194}}
	for _, name := range []string{"mandelbulb", "tissue"} {
		s := open(b, name)
		for _, level := range []int{0, 3, 7} {
			for _, shape := range []string{"brick", "tile-z", "tile-x"} {
				b.Run(fmt.Sprintf("%s/level-%d/%s", name, level, shape), func(b *testing.B) {
					random, boxes := rand.New(rand.NewPCG(4, 4)), make([]volume.Box, 16)
					for i := range boxes {
						boxes[i] = around(s, level, somewhere(b, s, level, random), shapes[shape])
					}
					benchmarkBoxes(b, s, level, boxes)
				})
			}
		}
	}
	b.Run("mandelbulb/empty", func(b *testing.B) {
		s := open(b, "mandelbulb")
		benchmarkBoxes(b, s, 0, []volume.Box{around(s, 0, volume.Vec{20016, 20016, 40016}, shapes["brick"])})
	})
}

func benchmarkBoxes(b *testing.B, s *Source, level int, boxes []volume.Box) {
	dst := make([]byte, 1<<20)
	for i := 0; b.Loop(); i++ {
		if _, err := s.Generate(b.Context(), level, 0, boxes[i%len(boxes)], dst); err != nil {
			b.Fatal(err)
		}
	}
}
