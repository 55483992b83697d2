// Package model trains, stores and embeds the network that forecasts the camera.
package model

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"sync"

	"voxview/assets"
	"voxview/internal/prefetch/mdn"
)

const (
	formatName = "voxview-prefetch-model"
	// version fixes the network's shape, and the meaning of its inputs in package motion.
	version   = 1
	maxBytes  = 16 << 20
	maxWeight = 1e4
)

// file is a model as JSON.
type file struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Credit  string `json:"credit,omitempty"`
	// Weights are little-endian float32 values, and CRC32 their IEEE checksum.
	CRC32   uint32 `json:"crc32"`
	Weights []byte `json:"weights"`
}

// BuiltIn returns the model that comes with the program. It is shared: clone it before training it.
var BuiltIn = sync.OnceValue(func() *mdn.Network {
	network, err := Read(bytes.NewReader(assets.PrefetchModel))
	if err != nil {
		panic("the built-in prefetch model: " + err.Error())
	}
	return network
})

// Write stores a network, with a line of credit for the paths that it learnt from.
func Write(w io.Writer, network *mdn.Network, credit string) error {
	f := file{Format: formatName, Version: version, Credit: credit}
	for _, weight := range network.Weights {
		f.Weights = binary.LittleEndian.AppendUint32(f.Weights, math.Float32bits(float32(weight)))
	}
	f.CRC32 = crc32.ChecksumIEEE(f.Weights)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(f)
}

// ReadFile reads a model. An empty name stands for the built-in one.
func ReadFile(name string) (*mdn.Network, error) {
	if name == "" {
		return BuiltIn(), nil
	}
	r, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	network, err := Read(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return network, nil
}

// Read reads what Write wrote.
func Read(r io.Reader) (*mdn.Network, error) {
	const advice = "make one with voxview train"
	var f file
	if err := json.NewDecoder(io.LimitReader(r, maxBytes)).Decode(&f); err != nil {
		return nil, fmt.Errorf("not a prefetch model (%w): %s", err, advice)
	}
	switch {
	case f.Format != formatName:
		return nil, fmt.Errorf("not a prefetch model: %s", advice)
	case f.Version != version:
		return nil, fmt.Errorf("the model has version %d, and this voxview reads version %d: upgrade voxview, or %s", f.Version, version, advice)
	case len(f.Weights) != 4*mdn.Size || crc32.ChecksumIEEE(f.Weights) != f.CRC32:
		return nil, fmt.Errorf("the model's weights are damaged: %s", advice)
	}
	network := &mdn.Network{Weights: make([]float64, mdn.Size)}
	for i := range network.Weights {
		weight := float64(math.Float32frombits(binary.LittleEndian.Uint32(f.Weights[4*i:])))
		if math.IsNaN(weight) || math.Abs(weight) > maxWeight {
			return nil, fmt.Errorf("the model has a weight of %g: %s", weight, advice)
		}
		network.Weights[i] = weight
	}
	return network, nil
}
