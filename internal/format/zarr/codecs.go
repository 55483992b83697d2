package zarr

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// configureCodecs follows a list of codecs down through any shards to those of the innermost chunks.
func (a *array) configureCodecs(codecs []extension) error {
	list, err := parseCodecs(codecs, a.dtype, a.order)
	if err != nil {
		return err
	}
	a.order = list.order
	if list.sharding == nil {
		a.codecs = list.chain
		return nil
	}
	if len(a.shards) == maxShardNesting {
		return fmt.Errorf("its shards are nested more than %d deep", maxShardNesting)
	}
	shards, inner, err := newSharding(list, a.chunk)
	if err != nil {
		return err
	}
	a.shards = append(a.shards, shards)
	a.chunk = inner
	return a.configureCodecs(list.sharding.Codecs)
}

// codecList is a version 3 list of codecs, with its transposes gathered into one order of dimensions.
type codecList struct {
	order    []int
	sharding *shardingSettings
	chain    codec.Chain // with sharding, what is applied to whole shards
}

func parseCodecs(codecs []extension, dtype volume.DType, order []int) (list codecList, err error) {
	if len(codecs) > maxCodecs {
		return list, fmt.Errorf("it has %d codecs; the limit is %d", len(codecs), maxCodecs)
	}
	list.order = order
	values, serialised := codec.Number{DType: dtype}, false
	for _, c := range codecs {
		switch name := strings.TrimPrefix(c.Name, "numcodecs."); {
		case name == "transpose" && len(list.chain) == 0 && !serialised:
			list.order, err = transposed(list.order, c)
		case name == "sharding_indexed" && len(list.chain) == 0 && !serialised:
			list.sharding = new(shardingSettings)
			serialised = true
			err = c.settings(list.sharding)
		case (name == "bytes" || name == "endian") && !serialised:
			var settings struct{ Endian string }
			err, serialised = c.settings(&settings), true
			if settings.Endian == "big" {
				list.chain = append(list.chain, codec.BigEndian(values.Size()))
			} else if settings.Endian != "little" && settings.Endian != "" {
				err = fmt.Errorf("its byte order is %q, not little or big", settings.Endian)
			}
		case slices.Contains([]string{"transpose", "sharding_indexed", "bytes"}, name):
			err = fmt.Errorf("the codec %q is not supported after a filter or another serialiser", name)
		default:
			var step codec.Codec
			step, values, err = codec.Numcodecs(name, c.Configuration, values)
			list.chain = append(list.chain, step)
		}
		if err != nil {
			return list, err
		}
	}
	if !serialised {
		return list, errors.New(`its codecs include neither "bytes" nor "sharding_indexed"`)
	}
	return list, nil
}

func transposed(order []int, transpose extension) ([]int, error) {
	var settings struct{ Order json.RawMessage }
	if err := transpose.settings(&settings); err != nil {
		return nil, err
	}
	permutation := inOrder(len(order))
	switch text := settings.Order; {
	case string(text) == `"F"`: // drafts of version 3 allowed the names of version 2
		slices.Reverse(permutation)
	case string(text) == `"C"`:
	case json.Unmarshal(text, &permutation) != nil || !slices.Equal(slices.Sorted(slices.Values(permutation)), inOrder(len(order))):
		return nil, fmt.Errorf("its transpose is not an order of its %d dimensions", len(order))
	}
	for i, from := range permutation {
		permutation[i] = order[from]
	}
	return permutation, nil
}
