format: jb-book
root: book/index
parts:
  - caption: The paper
    chapters:
      - file: book/experiment
      - file: book/paper/01_introduction
      - file: book/paper/02_maximum_likelihood
      - file: book/paper/03_numerical_experiments
      - file: book/paper/04_binned_fit_by_hand
      - file: book/paper/05_mean_photon_number
      - file: book/paper/06_results
      - file: book/paper/07_conclusion
  - caption: Beyond the paper
    chapters:
      - file: book/beyond/01_reproduction_report
      - file: book/beyond/02_fast_fits
  - caption: In your laboratory
    chapters:
      - file: book/laboratory/01_from_the_oscilloscope
      - file: book/laboratory/02_your_own_data
      - file: book/laboratory/03_choosing_a_bin_width
      - file: book/laboratory/04_squeezed_light_and_single_photons
      - file: book/laboratory/05_what_the_warnings_mean
      - file: book/laboratory/06_error_bars
  - caption: Reference
    chapters:
      - file: book/reference/running
      - file: book/reference/glossary
      - file: book/reference/conventions
      - file: book/reference/files
      - file: book/reference/api
      - file: book/reference/source
      - file: book/reference/performance
      - file: book/reference/studies
      - file: book/reference/contributing
      - file: book/reference/bibliography
