package slurm

import (
	"cmp"
	"path/filepath"
	"strings"
)

// logOptions are --output, and --error if the user gave that, as absolute patterns. Slurm puts the working folder in
// front of a relative one before it fills in the placeholders, so a % in the folder's name would make every job fail.
func (o Options) logOptions(workingFolder, defaultPattern string) []string {
	folder := o.chdir
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(workingFolder, folder)
	}
	options := []string{"--output=" + patternIn(folder, cmp.Or(o.output, defaultPattern))}
	if o.error != "" {
		options = append(options, "--error="+patternIn(folder, o.error))
	}
	return options
}

// patternIn puts a folder, as plain text, in front of a relative pattern.
func patternIn(folder, pattern string) string {
	switch {
	case filepath.IsAbs(pattern) || strings.EqualFold(pattern, "none"):
		return pattern
	case strings.Contains(folder+pattern, `\`):
		// With a backslash anywhere, Slurm fills in nothing, and only removes the backslashes that are not doubled.
		return strings.ReplaceAll(folder, `\`, `\\`) + "/" + pattern
	}
	return strings.ReplaceAll(folder, "%", "%%") + "/" + pattern
}
