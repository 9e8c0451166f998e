"""The statistics behind the verbs, apart from the interval methods in `pvframe.methods`."""
