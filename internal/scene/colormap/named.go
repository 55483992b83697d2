package colormap

import (
	"fmt"
	"strconv"
	"strings"

	"voxview/assets"
)

type namedMap struct {
	name   string
	colors Map
}

var named = parseTable(assets.Colormaps)

// parseTable panics on a mistake, since the table is part of the program.
func parseTable(table string) []namedMap {
	var maps []namedMap
	for line := range strings.Lines(table) {
		fields := strings.Fields(line)
		if len(fields) == 0 || fields[0] == "#" {
			continue
		}
		entry := namedMap{name: fields[0]}
		for _, digits := range fields[1:] {
			color, err := strconv.ParseUint(digits, 16, 24)
			if err != nil {
				panic(fmt.Sprintf("the built-in colour map %s: %v", entry.name, err))
			}
			entry.colors = append(entry.colors, uint32(color))
		}
		maps = append(maps, entry)
	}
	return maps
}
