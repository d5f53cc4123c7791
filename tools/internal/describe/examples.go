package describe

// Examples lists the built-in scenarios and other files, each as its name and what it is.
func Examples(scenarios, tools [][2]string) string {
	t := newTable()
	for _, example := range scenarios {
		t.row("%s\t%s", example[0], example[1])
	}
	t.row("\nThese are printed in the same way:")
	for _, tool := range tools {
		t.row("%s\t%s", tool[0], tool[1])
	}
	return t.String()
}
