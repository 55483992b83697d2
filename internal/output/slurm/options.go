package slurm

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Options are a user's arguments for sbatch, sorted by the job that they suit. They override voxview's defaults.
type Options struct {
	forBoth, forParts []string
	// throttle is the end of --array, such as "%4", which limits the parts that run at once.
	throttle string
	// output, error and chdir are the values of those options, which decide where the logs go.
	output, error, chdir string
}

// knownOption is one of sbatch's options that needs more than passing on.
type knownOption struct {
	name string
	// letter is the short form, and shortest the shortest abbreviation that is no other option's.
	letter, shortest string
	// refusal says why the option cannot be used at all.
	refusal string
}

const submitsNothing = "with it, sbatch submits nothing"

var knownOptions = []knownOption{
	{name: "array", letter: "a", shortest: "ar"},
	{name: "dependency", letter: "d", shortest: "dep"},
	{name: "clusters", letter: "M", shortest: "cluster"},
	{name: "output", letter: "o", shortest: "ou"},
	{name: "error", letter: "e", shortest: "er"},
	{name: "chdir", letter: "D", shortest: "ch"},
	{name: "wrap", shortest: "wr", refusal: "voxview writes the jobs' scripts itself"},
	{name: "quiet", letter: "Q", shortest: "qu", refusal: "it hides the job's number, which the finishing job needs"},
	{name: "test-only", shortest: "te", refusal: submitsNothing},
	{name: "help", letter: "h", shortest: "he", refusal: submitsNothing},
	{name: "usage", shortest: "usa", refusal: submitsNothing},
	{name: "version", letter: "V", shortest: "vers", refusal: submitsNothing},
}

// After these options, a word that is no option would be taken for the job's script.
var (
	switchLetters = "HOWksv"
	switchNames   = []string{
		"contiguous", "exclusive", "get-user-env", "hold", "ignore-pbs", "nice", "no-kill", "no-requeue", "overcommit",
		"oversubscribe", "parsable", "propagate", "reboot", "requeue", "spread-job", "use-min-nodes", "verbose", "wait",
	}
)

// option is one option, taken apart as sbatch does.
type option struct {
	// name is the long name of a known option, and otherwise as it was written, without dashes.
	name, value string
	// words are the option as it is passed on.
	words []string
}

// ParseOptions sorts the arguments for work in so many parts, and refuses those that would break it.
func ParseOptions(words []string, parts int) (Options, error) {
	var options Options
	for len(words) > 0 {
		next, rest, err := nextOption(words)
		if err != nil {
			return options, err
		}
		words = rest
		switch next.name {
		case "array":
			if options.throttle, err = throttleOf(next.value, parts); err != nil {
				return options, err
			}
		case "dependency", "clusters": // the finishing job follows the parts
			options.forParts = append(options.forParts, next.words...)
		case "output":
			options.output = next.value
		case "error":
			options.error = next.value
		case "chdir":
			options.chdir = next.value
			fallthrough
		default:
			options.forBoth = append(options.forBoth, next.words...)
		}
	}
	return options, nil
}

// nextOption takes the first option off some words, with its value if that is the next word.
func nextOption(words []string) (next option, rest []string, err error) {
	word := words[0]
	next.words, rest = []string{word}, words[1:]
	var complete bool
	switch {
	case word == "-" || word == "--" || !strings.HasPrefix(word, "-"):
		return next, nil, fmt.Errorf("--sbatch=%s is no option of sbatch; write one such as --sbatch=--partition=long", word)
	case strings.HasPrefix(word, "--"):
		next.name, next.value, complete = strings.Cut(word[2:], "=")
		complete = complete || slices.Contains(switchNames, next.name)
	case strings.Contains(switchLetters, word[1:2]):
		// Short options may be joined, as in -Hv, so the rest of the word is another.
		if len(word) > 2 && word[1] != 'k' { // but -k may have a value
			rest = append([]string{"-" + word[2:]}, rest...)
			next.words = []string{word[:2]}
		}
		return next, rest, nil
	default:
		next.name, next.value = word[1:2], word[2:]
		complete = next.value != ""
	}
	for _, known := range knownOptions {
		isAbbreviation := strings.HasPrefix(known.name, next.name) && strings.HasPrefix(next.name, known.shortest)
		if !isAbbreviation && (next.name == "" || next.name != known.letter) {
			continue
		}
		if known.refusal != "" {
			return next, nil, fmt.Errorf("--sbatch=%s cannot be used: %s", word, known.refusal)
		}
		next.name = known.name
	}
	if !complete && len(rest) > 0 && !strings.HasPrefix(rest[0], "-") {
		next.value = rest[0]
		next.words = append(next.words, rest[0])
		rest = rest[1:]
	}
	return next, rest, nil
}

// throttleOf accepts a value of --array that names all the parts, or none, and returns its limit such as "%4".
func throttleOf(array string, parts int) (string, error) {
	indices, limit, limited := strings.Cut(strings.TrimSpace(array), "%")
	count, err := strconv.Atoi(limit)
	validLimit := !limited || err == nil && count > 0
	namesAll := indices == fmt.Sprint("0-", parts-1) || indices == fmt.Sprint("1-", parts)
	onlyLimits := indices == "" && limited
	if !validLimit || !namesAll && !onlyLimits {
		return "", fmt.Errorf("--slurm %d makes the array itself, so sbatch's --array can only limit how many parts run at once, "+
			"as in --sbatch=--array=0-%d%%2", parts, parts-1)
	}
	if !limited {
		return "", nil
	}
	return fmt.Sprint("%", count), nil
}
