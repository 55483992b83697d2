package zarr

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"voxview/internal/format/chunked"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// Limits on an array's codecs.
const (
	maxCodecs       = 16
	maxShardNesting = 4
)

// arrayMetadata is .zarray, or the part of zarr.json that describes an array.
type arrayMetadata struct {
	Version int `json:"zarr_format"`
	Shape   []int
	Fill    json.RawMessage `json:"fill_value"`

	// Version 2.
	Chunks     []int
	DType      json.RawMessage
	Order      string
	Compressor json.RawMessage
	Filters    []json.RawMessage
	Separator  string `json:"dimension_separator"`

	// Version 3.
	DataType       extension `json:"data_type"`
	Grid           extension `json:"chunk_grid"`
	KeyEncoding    extension `json:"chunk_key_encoding"`
	Codecs         []extension
	Transformers   []extension                `json:"storage_transformers"`
	DimensionNames chunked.Optional[[]string] `json:"dimension_names"`
}

// extension is a name with settings, or a bare name.
type extension struct {
	Name          string
	Configuration json.RawMessage
}

func (e *extension) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		return json.Unmarshal(text, &e.Name)
	}
	type plain extension
	return json.Unmarshal(text, (*plain)(e))
}

func (e extension) settings(value any) error {
	if len(e.Configuration) == 0 {
		return nil
	}
	if err := chunked.ParseJSON(e.Configuration, value); err != nil {
		return fmt.Errorf("%s: %w", e.Name, err)
	}
	return nil
}

// newArray interprets an array's metadata and checks it against the limits.
func newArray(n *node) (*array, error) {
	a := &array{folder: n.folder, shape: n.array.Shape}
	configure := a.configureV3
	if n.version == 2 {
		configure = a.configureV2
	}
	err := configure(n.array)
	if err == nil {
		err = chunked.CheckGrid(a.shape, a.chunk, a.dtype.Size())
	}
	if err == nil && a.separator != "." && a.separator != "/" {
		err = fmt.Errorf("its chunk keys are separated by %q, not by a dot or a slash", a.separator)
	}
	if err == nil {
		err = parseFill(a.fill[:], n.array.Fill, a.dtype)
	}
	if err != nil {
		return nil, fmt.Errorf("%v: %w", n.folder, err)
	}
	return a, nil
}

func inOrder(dimensions int) []int {
	order := make([]int, dimensions)
	for i := range order {
		order[i] = i
	}
	return order
}

func (a *array) configureV2(metadata *arrayMetadata) error {
	var typeName string
	if json.Unmarshal(metadata.DType, &typeName) != nil {
		return errors.New("its data type is missing or structured; integers, floats and booleans are supported")
	}
	values, err := codec.ParseNumber(typeName)
	if err != nil {
		return err
	}
	a.dtype = values.DType
	a.chunk = metadata.Chunks
	a.separator = cmp.Or(metadata.Separator, ".")
	a.statesSeparator = metadata.Separator != ""
	a.order = inOrder(len(a.chunk))
	if metadata.Order == "F" {
		slices.Reverse(a.order)
	} else if metadata.Order != "C" {
		return fmt.Errorf("its order is %q, not C or F", metadata.Order)
	}
	if values.BigEndian {
		a.codecs = append(a.codecs, codec.BigEndian(values.Size()))
	}
	if len(metadata.Filters) >= maxCodecs {
		return fmt.Errorf("it has %d filters; the limit is %d codecs", len(metadata.Filters), maxCodecs)
	}
	for _, config := range append(metadata.Filters, metadata.Compressor) {
		if len(config) == 0 || string(config) == "null" {
			continue
		}
		var named struct{ ID string }
		if err := chunked.ParseJSON(config, &named); err != nil {
			return err
		}
		var step codec.Codec
		step, values, err = codec.Numcodecs(named.ID, config, values)
		if err != nil {
			return err
		}
		a.codecs = append(a.codecs, step)
	}
	return nil
}

func (a *array) configureV3(metadata *arrayMetadata) error {
	var grid struct {
		ChunkShape []int `json:"chunk_shape"`
	}
	var keys struct{ Separator string }
	var known bool
	a.dtype, known = volume.ParseDType(metadata.DataType.Name)
	switch {
	case !known:
		return fmt.Errorf("the data type %q is not supported; integers, floats and booleans are", metadata.DataType.Name)
	case metadata.Grid.Name != "regular":
		return fmt.Errorf("the chunk grid %q is not supported; only a regular one is", metadata.Grid.Name)
	case len(metadata.Transformers) > 0:
		return fmt.Errorf("the storage transformer %q is not supported", metadata.Transformers[0].Name)
	}
	if err := cmp.Or(metadata.Grid.settings(&grid), metadata.KeyEncoding.settings(&keys)); err != nil {
		return err
	}
	switch metadata.KeyEncoding.Name {
	case "default":
		a.separator = cmp.Or(keys.Separator, "/")
		a.keyPrefix = "c" + a.separator
	case "v2":
		a.separator = cmp.Or(keys.Separator, ".")
	default:
		return fmt.Errorf("the chunk key encoding %q is not supported", metadata.KeyEncoding.Name)
	}
	a.statesSeparator = true
	a.chunk = grid.ChunkShape
	a.order = inOrder(len(grid.ChunkShape))
	return a.configureCodecs(metadata.Codecs)
}

// parseFill writes a fill value to dst, which is zero. No fill value reads as 0.
func parseFill(dst []byte, raw json.RawMessage, dtype volume.DType) error {
	number := codec.Number{DType: dtype}
	text := strings.Trim(string(raw), `"`)
	width := 8 * dtype.Size()
	switch text {
	case "", "null", "false":
		return nil
	case "true":
		text = "1"
	}
	if digits, isBits := strings.CutPrefix(text, "0x"); isBits {
		if bits, err := strconv.ParseUint(digits, 16, width); err == nil {
			number.PutBits(dst, bits)
			return nil
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	if err == nil && dtype.IsFloat() {
		if math.IsNaN(value) {
			value = math.Float64frombits(0x7ff8 << 48) // Zarr's NaN; Go's own has a payload
		}
		number.PutFloat(dst, value)
		return nil
	}
	if err == nil && strings.ContainsAny(text, ".eE") {
		text = strconv.FormatFloat(value, 'f', -1, 64)
	}
	if signed, err := strconv.ParseInt(text, 10, width); err == nil && number.IsSigned() {
		number.PutBits(dst, uint64(signed))
	} else if unsigned, err := strconv.ParseUint(text, 10, width); err == nil && !number.IsSigned() {
		number.PutBits(dst, unsigned)
	} else {
		return fmt.Errorf("its fill value %.40q is not a %v", text, dtype)
	}
	return nil
}
