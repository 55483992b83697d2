// Package kernels holds the device code, written once in the subset that GLSL, CUDA C++ and host C++ share, and the
// constants and parameters that the host shares with it. docs/developer/kernels.md describes the subset.
package kernels

import (
	"embed"
	"fmt"
	"strings"
)

//go:generate go run ./generate

// Embedding the sources also makes Go rebuild every package that compiles them when one is edited.
//
//go:embed *.h
var sources embed.FS

// Kernel names an entry point.
type Kernel int32

// Width says how a kernel's threads are run.
type Width int

const (
	// Scalar kernels take an int: they are plain code on every device.
	Scalar Width = iota
	// Packet kernels take an Int and are written with masks: one thread each on a GPU, a SIMD packet on a CPU.
	Packet
	// Picture kernels are Packet kernels that are worth compiling for each mode and number of channels.
	Picture
)

// Entry describes a kernel.
type Entry struct {
	Function, File string
	Width          Width
}

var entries []Entry

func define(function, file string, width Width) Kernel {
	entries = append(entries, Entry{function, file, width})
	return Kernel(len(entries) - 1)
}

// The kernels. After adding one, run go generate.
var (
	FillWords     = define("fillWords", "setup.h", Scalar)
	ResetItems    = define("resetItems", "setup.h", Scalar)
	ForgetEntries = define("forgetEntries", "setup.h", Scalar)

	ReviewItems = define("reviewItems", "lru.h", Scalar)
	CountAges   = define("countAges", "lru.h", Scalar)
	SumAges     = define("sumAges", "lru.h", Scalar)
	SortByAge   = define("sortByAge", "lru.h", Scalar)
	GrantSlots  = define("grantSlots", "lru.h", Scalar)

	RankRequests = define("rankRequests", "requests.h", Scalar)
	ListRequests = define("listRequests", "requests.h", Scalar)

	FindPages      = define("findPages", "updates.h", Scalar)
	EvictPages     = define("evictPages", "updates.h", Scalar)
	ClearPages     = define("clearPages", "updates.h", Scalar)
	LinkPages      = define("linkPages", "updates.h", Scalar)
	SetEntries     = define("setEntries", "updates.h", Scalar)
	SummarisePages = define("summarisePages", "updates.h", Scalar)
	PinBricks      = define("pinBricks", "pins.h", Scalar)

	ClearSlabs     = define("clearSlabs", "groups.h", Scalar)
	ListGroups     = define("listGroups", "groups.h", Scalar)
	ProjectBricks  = define("projectBricks", "leap.h", Scalar)
	DrawBlank      = define("drawBlank", "raycast.h", Picture)
	RequestMisses  = define("requestMisses", "raycast.h", Picture)
	CastRays       = define("castRays", "raycast.h", Picture)
	DrawSlice      = define("drawSlice", "microscope.h", Packet)
	ClearPicture   = define("clearPicture", "frames.h", Packet)
	EnlargePicture = define("enlargePicture", "frames.h", Packet)
	OverlayPicture = define("overlayPicture", "frames.h", Packet)

	GatherInputs = define("gatherInputs", "filter_io.h", Packet)
	StoreResults = define("storeResults", "filter_io.h", Packet)
	MeasureCells = define("measureCells", "filter_io.h", Scalar)
	RepeatBorder = define("repeatBorder", "filter_io.h", Packet)
	StoreInLayer = define("storeInLayer", "filter_layer.h", Packet)

	FilterEdges     = define("filterEdges", "filter_edges.h", Packet)
	FilterGaussian  = define("filterGaussian", "filter_gaussian.h", Packet)
	FilterMedian    = define("filterMedian", "filter_median.h", Packet)
	FilterThreshold = define("filterThreshold", "filter_threshold.h", Packet)
	StartRuns       = define("startRuns", "filter_components.h", Scalar)
	JoinRuns        = define("joinRuns", "filter_components.h", Scalar)
)

// All lists the kernels in the order of their numbers.
func All() []Kernel {
	all := make([]Kernel, len(entries))
	for i := range all {
		all[i] = Kernel(i)
	}
	return all
}

// Entry describes the kernel.
func (k Kernel) Entry() Entry { return entries[k] }

func (k Kernel) String() string { return entries[k].Function }

// Expand returns a source file with its includes put in place, each once, for a compiler that has no #include.
func Expand(file string) (string, error) {
	var out strings.Builder
	err := expand(&out, file, map[string]bool{})
	return out.String(), err
}

func expand(out *strings.Builder, file string, seen map[string]bool) error {
	if seen[file] {
		return nil
	}
	seen[file] = true
	text, err := sources.ReadFile(file)
	if err != nil {
		return fmt.Errorf("kernel source: %w", err)
	}
	for line := range strings.Lines(string(text)) {
		if included, ok := strings.CutPrefix(line, "#include "); ok {
			if err := expand(out, strings.Trim(included, "\"\r\n"), seen); err != nil {
				return err
			}
		} else if !strings.HasPrefix(line, "#pragma once") {
			out.WriteString(line)
		}
	}
	return nil
}
