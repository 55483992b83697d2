package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func eachCommand(command *cobra.Command, visit func(*cobra.Command)) {
	visit(command)
	for _, child := range command.Commands() {
		eachCommand(child, visit)
	}
}

// headingsOfFlags reads a help text, and returns the headings that each flag stands under.
func headingsOfFlags(help string) map[string][]string {
	flagLine := regexp.MustCompile(`^\s+(?:-\w, )?--([a-z0-9-]+)`)
	headings := map[string][]string{}
	var heading string
	for line := range strings.SplitSeq(help, "\n") {
		if match := flagLine.FindStringSubmatch(line); match != nil {
			headings[match[1]] = append(headings[match[1]], heading)
		} else {
			heading = strings.TrimSuffix(line, ":")
		}
	}
	return headings
}

func TestEveryFlagIsListedOnceInAGroup(t *testing.T) {
	eachCommand(newRootCommand(), func(command *cobra.Command) {
		headings := headingsOfFlags(command.UsageString())
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			group, _ := groupOf(flag)
			if group == groupOther {
				t.Errorf("%s --%s is in no group", command.CommandPath(), flag.Name)
			}
			if got := headings[flag.Name]; len(got) != 1 || got[0] != string(group) {
				t.Errorf("%s --%s is listed under %q; want %q", command.CommandPath(), flag.Name, got, group)
			}
		})
	})
}
