package omezarr

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"voxview/internal/format/zarr"
	"voxview/internal/volume"
)

type object = map[string]any

// document is a metadata file, by its path in the store.
type document struct {
	name    string
	content object
}

func (d document) text() ([]byte, error) { return marshalASCII(d.content) }

// documents lists the metadata in the order of writing: the last makes the store a multiscale image. Ranges holds, for
// as many channels as it covers, stored values that suit a window.
func (l Layout) documents(ranges [][2]float64) []document {
	var documents []document
	for level := range l.Info.Levels {
		documents = append(documents, l.array(level))
	}
	additions := zarr.Additions{
		Version: zarr.AdditionsVersion, RGB: l.Info.RGB, Direction: l.Info.Direction, ShardRanges: l.Zarr == 3,
		Slope: l.Info.Slope, Intercept: l.Info.Intercept, ValueUnit: l.Info.ValueUnit,
		World: l.Info.World, FileUnits: l.Info.FileUnits, UnitlessTimeStep: l.Info.UnitlessTimeStep, Segments: l.Info.Segments,
	}
	multiscale := l.multiscale(&additions)
	image := object{"multiscales": []object{multiscale}}
	sections := map[string]object{}
	if l.Info.Labels {
		sections["image-label"] = object{}
	}
	// Labels need no display settings, but their channels' names and colours have no other place.
	if !l.Info.Labels || slices.ContainsFunc(l.Info.Channels, func(c volume.Channel) bool { return c.Name != "" || c.Color != nil }) {
		sections["omero"] = l.omero(ranges, &additions)
	}
	for key, section := range sections {
		image[key] = section
	}
	if l.Zarr == 2 {
		// Version 0.4 is stated in each part, and 0.5 once for all.
		multiscale["version"] = "0.4"
		for _, section := range sections {
			section["version"] = "0.4"
		}
		image["voxview"] = additions
		return append(documents, document{".zattrs", image}, document{".zgroup", object{"zarr_format": 2}})
	}
	image["version"] = "0.5"
	return append(documents, document{"zarr.json", object{
		"zarr_format": 3, "node_type": "group", "attributes": object{"ome": image, "voxview": additions},
	}})
}

// dimensions lists a value for each of t, c, z, y and x.
func dimensions[T any](time, channel T, space [3]T) []T {
	return []T{time, channel, space[2], space[1], space[0]}
}

func (l Layout) array(level int) document {
	info, dtype := l.Info, l.Info.DType
	shape := dimensions(info.Timepoints, len(info.Channels), info.Levels[level].Size)
	chunk := dimensions(1, 1, info.Levels[level].Chunk.Size)
	var fill any = 0
	if dtype == volume.Bool {
		fill = false
	}
	if l.Zarr == 2 {
		order := "<"
		if dtype.Size() == 1 {
			order = "|" // NumPy's sign for a type without a byte order
		}
		return document{fmt.Sprint(level, "/.zarray"), object{
			"zarr_format": 2, "shape": shape, "chunks": chunk, "fill_value": fill, "order": "C", "filters": nil,
			"dtype": fmt.Sprint(order, dtype.String()[:1], dtype.Size()), "dimension_separator": "/",
			"compressor": object{"id": "blosc", "cname": "lz4", "clevel": 5, "shuffle": 1, "blocksize": 0},
		}}
	}
	named := func(name string, configuration object) object {
		return object{"name": name, "configuration": configuration}
	}
	bytes, checksum := named("bytes", object{"endian": "little"}), object{"name": "crc32c"}
	blosc := named("blosc", object{"cname": "lz4", "clevel": 5, "shuffle": "shuffle", "typesize": dtype.Size(), "blocksize": 0})
	return document{fmt.Sprint(level, "/zarr.json"), object{
		"zarr_format": 3, "node_type": "array", "shape": shape, "data_type": dtype.String(), "fill_value": fill,
		"dimension_names": dimensions("t", "c", [3]string{"x", "y", "z"}), "attributes": object{},
		"chunk_grid":         named("regular", object{"chunk_shape": dimensions(1, 1, l.Shards[level])}),
		"chunk_key_encoding": named("default", object{"separator": "/"}),
		"codecs": []object{named("sharding_indexed", object{
			"chunk_shape": chunk, "codecs": []object{bytes, blosc, checksum},
			"index_codecs": []object{bytes, checksum}, "index_location": "end",
		})},
	}}
}

// multiscale places the levels in space and time, and notes in additions which spacings the source did not state.
func (l Layout) multiscale(additions *zarr.Additions) object {
	var axes [3]object
	spacing, origin := l.Info.FilledSpacing(), l.Info.FilledOrigin()
	for axis, stated := range l.Info.Spacing {
		axes[axis] = object{"name": "xyz"[axis : axis+1], "type": "space"}
		if stated != spacing[axis] {
			additions.GuessedSpacings = append(additions.GuessedSpacings, axis)
		} else if l.Info.HasUnit[axis] {
			axes[axis]["unit"] = "micrometer"
		}
	}
	time := object{"name": "t", "type": "time"}
	if l.Info.TimeStep > 0 {
		time["unit"] = "second"
	}
	timeStep := cmp.Or(l.Info.TimeStep, l.Info.UnitlessTimeStep, 1)
	var datasets []object
	for n, level := range l.Info.Levels {
		for axis := range spacing {
			level.Scale[axis] *= spacing[axis]
			level.Offset[axis] = origin[axis] + level.Offset[axis]*spacing[axis]
		}
		datasets = append(datasets, object{"path": strconv.Itoa(n), "coordinateTransformations": []object{
			{"type": "scale", "scale": dimensions(timeStep, 1, level.Scale)},
			{"type": "translation", "translation": dimensions(0, 0, level.Offset)},
		}})
	}
	return object{
		"name": l.Info.Name, "type": l.Method, "datasets": datasets,
		"axes":     dimensions(time, object{"name": "c", "type": "channel"}, axes),
		"metadata": object{"description": "Each level is the " + l.Method + " of blocks of the one before."},
	}
}

func isFinite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }

var (
	rgbColours     = []string{"FF0000", "00FF00", "0000FF", "FFFFFF"}
	channelColours = []string{"00FF00", "FF00FF", "00FFFF", "FFFF00", "FF0000", "0000FF"}
)

// omero gives each channel a colour and a window, and notes in additions which of them the source did not state.
func (l Layout) omero(ranges [][2]float64, additions *zarr.Additions) object {
	var channels []object
	slope, intercept := l.Info.Rescale()
	for c, channel := range l.Info.Channels {
		colour := channelColours[c%len(channelColours)]
		switch {
		case channel.Color != nil:
			colour = fmt.Sprintf("%X", channel.Color[:])
		case l.Info.RGB && c < len(rgbColours):
			colour = rgbColours[c]
		case len(l.Info.Channels) == 1:
			colour = "FFFFFF"
		}
		if channel.Color == nil {
			additions.GuessedColors = append(additions.GuessedColors, c)
		}
		extent := [2]float64{0, 1}
		if l.Info.RGB && l.Info.DType == volume.Uint8 {
			extent[1] = math.MaxUint8
		} else if len(ranges) > 0 {
			extent = ranges[min(c, len(ranges)-1)]
		}
		start, end := extent[0], extent[1]
		if w := channel.Window; w != nil && isFinite((w[1]-w[0])/slope) {
			start, end = (w[0]-intercept)/slope, (w[1]-intercept)/slope
			start, end = min(start, end), max(start, end)
		} else {
			additions.GuessedWindows = append(additions.GuessedWindows, c)
		}
		channels = append(channels, object{
			"label": channel.Name, "color": colour, "active": !channel.Hidden,
			"window": object{"start": start, "end": end, "min": min(start, extent[0]), "max": max(end, extent[1])},
		})
	}
	view := object{"model": "color", "defaultT": 0, "defaultZ": l.Info.Size()[2] / 2}
	return object{"name": cmp.Or(l.Info.Name, "image"), "channels": channels, "rdefs": view}
}
