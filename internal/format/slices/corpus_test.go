package slices

import (
	"testing"

	"voxview/internal/format/formattest"
)

func TestCorpus(t *testing.T) { formattest.Corpus(t, Format, "slices") }
