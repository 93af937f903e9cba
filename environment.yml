# For conda users, from this folder: conda env create --file environment.yml
name: qhlib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - h5py>=3.11
  - ipywidgets>=7.7
  - joblib>=1.4
  - jupyterlab>=4.2
  - matplotlib>=3.10
  - nodejs
  - numpy>=2.0
  - openpyxl>=3.1
  - pillow>=10.1
  - qutip>=5.1.1
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .[book]
