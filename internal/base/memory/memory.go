// Package memory finds out how much main memory this process may use.
package memory

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
)

// defaultInstalled stands in where the system does not say how much memory it has.
const defaultInstalled = 8 << 30

// Usable is the machine's memory in bytes, or the limit of the container or Slurm job if that is lower.
func Usable() int64 {
	total := installed()
	if total <= 0 {
		total = defaultInstalled
	}
	return limited(os.DirFS("/"), total)
}

// limited lowers total to the tightest limit on the process's control groups, of either version, and those above them.
func limited(root fs.FS, total int64) int64 {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		// A line is id:controller:group, and version 2 leaves the controller empty.
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		file := "memory.max"
		if fields[1] != "" {
			file = "memory.limit_in_bytes"
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join("sys/fs/cgroup", fields[1], group, file))
			limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
			if err == nil && limit > 0 {
				total = min(total, limit)
			}
			if group == "/" {
				break
			}
		}
	}
	return total
}
