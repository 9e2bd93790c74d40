"""Study files, the stages, the error gate, and starting a study."""
