package filter

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// grid filters straight from the definitions, in double precision.
type grid struct {
	size   volume.Vec
	values []float64
}

func gridOf(data []byte, dtype volume.DType, size volume.Vec) grid {
	g := grid{size: size}
	for stored := range slices.Chunk(data[:size.Count()*dtype.Size()], dtype.Size()) {
		g.values = append(g.values, dtype.Value(stored))
	}
	return g
}

func (g grid) at(p volume.Vec) float64 {
	return g.values[g.size.Index(p.Max(volume.Vec{}).Min(g.size.Sub(volume.Vec{1, 1, 1})))]
}

func (g grid) each(f func(p volume.Vec) float64) grid {
	out := grid{size: g.size}
	for p := range (volume.Box{Max: g.size}).Cells() {
		out.values = append(out.values, f(p))
	}
	return out
}

var around = slices.Collect(volume.Box{Min: volume.Vec{-1, -1, -1}, Max: volume.Vec{2, 2, 2}}.Cells())

func (g grid) apply(chain Chain) grid {
	for _, step := range chain {
		switch step.Name {
		case "edges":
			g = g.each(func(p volume.Vec) float64 {
				var gradient [3]float64
				for _, d := range around {
					for axis := range 3 {
						a, b := d[(axis+1)%3], d[(axis+2)%3]
						gradient[axis] += g.at(p.Add(d)) * float64(d[axis]*(2-a*a)*(2-b*b))
					}
				}
				return math.Hypot(math.Hypot(gradient[0], gradient[1]), gradient[2]) / 32
			})
		case "gaussian":
			for axis := range 3 {
				g = g.each(func(p volume.Vec) float64 {
					var sum, weights float64
					for d, radius := (volume.Vec{}), int(4*step.Args[0]+0.5); d[axis] <= 2*radius; d[axis]++ {
						q := p.Add(d)
						q[axis] -= radius
						weight := math.Exp(-0.5 * math.Pow(float64(d[axis]-radius)/step.Args[0], 2))
						sum += weight * g.at(q)
						weights += weight
					}
					return sum / weights
				})
			}
		case "median":
			g = g.each(func(p volume.Vec) float64 {
				var values [27]float64
				for i, d := range around {
					values[i] = g.at(p.Add(d))
				}
				slices.SortFunc(values[:], func(a, b float64) int { return cmp.Compare(-b, -a) })
				return values[13]
			})
		default:
			g = g.each(func(p volume.Vec) float64 {
				if g.at(p) >= step.Args[0] && g.at(p) <= step.Args[1] {
					return 1
				}
				return 0
			})
		}
	}
	if chain.Labels() {
		return g.flooded()
	}
	return g
}

func (g grid) flooded() grid {
	out, whole, label := grid{g.size, make([]float64, len(g.values))}, volume.Box{Max: g.size}, 0.0
	for start := range whole.Cells() {
		if g.at(start) == 0 || out.at(start) != 0 {
			continue
		}
		label++
		for todo := []volume.Vec{start}; len(todo) > 0; todo = todo[1:] {
			if p := todo[0]; whole.Contains(p) && g.at(p) != 0 && out.at(p) == 0 {
				out.values[g.size.Index(p)] = label
				todo = append(todo, p.Add(volume.Vec{1}), p.Sub(volume.Vec{1}), p.Add(volume.Vec{0, 1}), p.Sub(volume.Vec{0, 1}),
					p.Add(volume.Vec{0, 0, 1}), p.Sub(volume.Vec{0, 0, 1}))
			}
		}
	}
	return out
}

func mustParse(t testing.TB, text string) Chain {
	t.Helper()
	chain, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return chain
}

func open(t testing.TB, dev device.Device, source volume.Source, filter string, options Options) *Result {
	t.Helper()
	result, err := Open(dev, voxels.NewReader(source, hostcache.New(64<<20)), mustParse(t, filter), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { result.Close() })
	return result
}

func readAll(t testing.TB, result *Result) []byte {
	t.Helper()
	info := result.Info()
	data := make([]byte, info.Size().Count()*info.DType.Size())
	if err := voxels.NewStreamingReader(result, 0).ReadAll(t.Context(), volume.Region{Box: info.Levels[0].Bounds()}, data); err != nil {
		t.Fatal(err)
	}
	return data
}

func expect(t *testing.T, name string, result *Result, want grid, tolerance float64) {
	t.Helper()
	for i, got := range gridOf(readAll(t, result), result.Info().DType, want.size).values {
		if !(math.Abs(got-want.values[i]) <= tolerance) && got != want.values[i] && !(math.IsNaN(got) && math.IsNaN(want.values[i])) {
			t.Errorf("%s: voxel %d is %g, want %g", name, i, got, want.values[i])
			return
		}
	}
}

// small makes many pieces of a small volume.
const small = 160 << 10

func TestFiltersMatchTheirDefinitionsOnEveryDevice(t *testing.T) {
	size := volume.Vec{37, 34, 21}
	source := volumetest.Random(1, volume.Uint8, size, 1, 1, volumetest.Chunks(16, 16, 8))
	// Whole pieces are one value, inside the set and outside it.
	copy(source.From(volume.Vec{0, 0, 14}, 0, 0), bytes.Repeat([]byte{30}, size.Count()))
	tolerances := map[string]float64{
		"edges": 1e-3, "gaussian:1.2": 1e-3, "median": 0, "threshold:29.5,140": 0, "gaussian:0.6+edges+median": 1e-3,
		"components:0,80": 0, "components:170,255": 0, "median+components:125,255": 0,
	}
	wanted := map[string]grid{}
	for filter := range tolerances {
		wanted[filter] = gridOf(source.Data, volume.Uint8, size).apply(mustParse(t, filter))
	}
	devicetest.EachBuild(t, func(t *testing.T, dev device.Device) {
		for filter, tolerance := range tolerances {
			expect(t, filter, open(t, dev, source, filter, Options{Budget: small}), wanted[filter], tolerance)
		}
	})
}

func TestOrderIsExactInEveryType(t *testing.T) {
	size := volume.Vec{19, 9, 7}
	for dtype := volume.Uint8; dtype <= volume.Bool; dtype++ {
		source := volumetest.Random(2, dtype, size, 1, 1, volumetest.Chunks(8, 8, 8))
		if dtype.Size() == 8 || dtype == volume.Uint32 {
			// Values that single precision cannot tell apart.
			for i := range size.Count() {
				value := 1<<30 + uint64(source.Data[i*dtype.Size()])
				if dtype.IsFloat() {
					value = math.Float64bits(float64(value))
				}
				copy(source.Data[i*dtype.Size():][:dtype.Size()], binary.LittleEndian.AppendUint64(nil, value))
			}
		}
		input := gridOf(source.Data, dtype, size)
		for _, filter := range []string{"median", "median+threshold:-0.5,100.5", "threshold:1073741900,1073741950", "histogram"} {
			result, want := open(t, cpu.Open(), source, filter, Options{}), input
			if filter != "histogram" {
				want = input.apply(mustParse(t, filter))
			}
			expect(t, dtype.String()+" "+filter, result, want, 0)
		}
	}
}

func TestRescaledValuesAndRegions(t *testing.T) {
	size, box := volume.Vec{20, 18, 16}, volume.Box{Min: volume.Vec{3, 0, 5}, Max: volume.Vec{17, 9, 16}}
	source := volumetest.Random(3, volume.Int8, size, 2, 2, volumetest.Chunks(8, 8, 8))
	source.Description.Slope, source.Description.Intercept = -0.1, 7
	stored := gridOf(source.From(volume.Vec{}, 1, 1), volume.Int8, size)
	scaled := stored.each(func(p volume.Vec) float64 { return float64(stored.at(p)*-0.1) + 7 })
	for filter, input := range map[string]grid{"median": stored, "median+threshold:6.7,9.3": scaled, "edges": scaled} {
		whole := input.apply(mustParse(t, filter))
		result := open(t, cpu.Open(), source, filter, Options{Box: box, Channel: new(1), Time: new(1)})
		expect(t, filter, result, grid{size: box.Size()}.each(func(p volume.Vec) float64 { return whole.at(p.Add(box.Min)) }), 1e-5)
		if kept := result.Info().Slope != 0; kept != (filter == "median") {
			t.Errorf("%s: the result's slope is %g", filter, result.Info().Slope)
		}
	}
}

func TestALongWindingPartIsOne(t *testing.T) {
	size := volume.Vec{128, 63, 63}
	source := volumetest.Random(0, volume.Uint8, size, 1, 1, volumetest.Chunks(128, 64, 64))
	clear(source.Data)
	for p := range (volume.Box{Max: size}).Cells() {
		column, turn := p[0]%2 == 0, p[1] == 62*(p[0]/2%2)
		inPlane, betweenPlanes := p[2]%2 == 0 && (column || turn), p[0] == 126 && p[1] == 31
		if inPlane || betweenPlanes {
			source.From(p, 0, 0)[0] = 1
		}
	}
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		m, err := open(t, dev, source, "components:1,1", Options{}).Measure(t.Context(), nil)
		if want := int64(bytes.Count(source.Data, []byte{1})); err != nil || m.Count != 1 || m.Largest != want {
			t.Errorf("got %v, error %v; want one part of %d voxels", m, err, want)
		}
	})
}

func TestMeasurementsAsCSV(t *testing.T) {
	source := volumetest.Random(0, volume.Uint8, volume.Vec{4, 2, 1}, 1, 1, volumetest.Chunks(2, 2, 1))
	source.Data = []byte{9, 0, 5, 5, 0, 0, 0, 5}
	source.Description.Spacing, source.Description.HasUnit = [3]float64{1, 2, 0.25}, [3]bool{true, true, true}
	for filter, want := range map[string]string{
		"components:1,9": "channel,time,label,voxels,x,y,z,x0,x1,y0,y1,z0,z1,volume_um3\n0,0,1,1,0,0,0,0,1,0,1,0,1,0.5\n" +
			"0,0,2,3,2.6666666666666665,0.3333333333333333,0,2,4,0,2,0,1,1.5\n",
		"histogram:3":   "from,to,voxels\n0,3,4\n3,6,3\n6,9,1\n",
		"threshold:5,5": "voxels,min,max,mean\n3,0,1,0.375\n",
	} {
		m, err := open(t, cpu.Open(), source, filter, Options{}).Measure(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		if err := m.WriteCSV(&got); err != nil || got.String() != want {
			t.Errorf("%s: got %q, error %v; want %q", filter, &got, err, want)
		}
	}
}

func TestPlanesAreReadOnce(t *testing.T) {
	source := volumetest.Random(4, volume.Uint8, volume.Vec{600, 500, 12}, 1, 1, volumetest.Chunks(600, 500, 1))
	result, err := Open(cpu.Open(), voxels.NewReader(source, hostcache.New(2600<<10)), mustParse(t, "edges"), Options{Lanes: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer result.Close()
	chunk := make([]byte, result.Info().ChunkBytes(0))
	for index := range result.Info().Levels[0].Bounds().Blocks(result.Info().Levels[0].Chunk.Size).Cells() {
		if _, err := result.ReadChunk(t.Context(), volume.ChunkID{Index: index}, chunk); err != nil {
			t.Fatal(err)
		}
	}
	if reads := source.Reads.Load(); reads != 12 {
		t.Errorf("12 planes took %d reads", reads)
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"gaussian:1e+0 + threshold:-inf,+5": "gaussian:1+threshold:-Inf,5", "edges+histogram": "edges+histogram:256",
		"": `no filter ""`, "edges+": `no filter ""`, "sobel": "use edges, gaussian:SIGMA", "edges:1": "written as edges",
		"gaussian": "written as gaussian:SIGMA", "gaussian:nan": "from 0 to 32", "threshold:2,1": "LO is above HI",
		"histogram:2.5": "written as", "components:0,1+median": "must be the last", strings.Repeat("median+", MaxSteps) + "edges": "at most 16",
	} {
		chain, err := Parse(text)
		if err == nil && chain.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, error %v; want %q", text, chain, err, want)
		}
	}
	source := volumetest.Random(0, volume.Uint8, volume.Vec{9, 9, 9}, 1, 1, volumetest.Chunks(9, 9, 9))
	_, err := Open(cpu.Open(), voxels.NewStreamingReader(source, 0), mustParse(t, "gaussian:30"), Options{Budget: 32 << 20})
	if err == nil || !strings.Contains(err.Error(), "give a larger --device-cache") {
		t.Errorf("a blur too wide for its budget: %v", err)
	}
}

func BenchmarkFilters(b *testing.B) {
	source := volumetest.Random(5, volume.Uint16, volume.Vec{256, 256, 128}, 1, 1, volumetest.Chunks(64, 64, 64))
	for _, filter := range []string{"edges", "gaussian:1.5", "median", "threshold:0,9999"} {
		b.Run(filter, func(b *testing.B) {
			result := open(b, cpu.Open(), source, filter, Options{})
			for b.Loop() {
				if _, err := result.Measure(b.Context(), nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
