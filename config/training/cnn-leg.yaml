# How the shipped cnn-leg was trained, on the data sets that are named here.
format_version: 1
settings:
  cnn:
    inputs: leg-imus
    steps: 40000
    synthetic_ramps: true
    datasets:
      stairs: {weight: 3}
      slopes: {weight: 1.4}
      overground: {weight: 1.2}
      stroke: {weight: 1}
      terrain: {weight: 0.9}
      parkinson: {weight: 0.8}
      exo-thighs: {weight: 0.7}
      sports: {weight: 0.55, use_slope: false}
      pocket: {weight: 0.4}
      mocap-accad: {weight: 0.35}
      mocap-cmu: {weight: 0.35, aligned: true}
datasets:
  stairs:
    source: HuGaDB v2, Chereshnev and Kertész-Farkas 2017, github.com/romanchereshnev/HuGaDB
    licence: no licence stated, citation requested
  slopes:
    source: Lee, Kang, Molinaro, Yu and Young 2021, github.com/deanmolinaro/KneeExo_SlopeEstimation
    licence: no licence stated
  overground:
    source: Pipino 2019, github.com/Marpino/Walking-dataset
    licence: no licence stated
  stroke:
    source: Ensink et al. 2024, doi:10.3390/s24020710
    licence: MIT
  terrain:
    source: Lower Limb Prostheses Environmental Context Dataset, IEEE DataPort
    licence: no licence stated
  parkinson:
    source: O'Day et al. 2022, doi:10.1186/s12984-022-00992-x
    licence: BSD 3-clause
  exo-thighs:
    source: github.com/luorix1/MeMo-IK-ID
    licence: no licence stated
  sports:
    source: UCI Daily and Sports Activities, Altun, Barshan and Tunçel 2010
    licence: reported as CC BY 4.0
    leave_out: [stepper, cross_trainer]  # close enough to climbing to be assisted
  pocket:
    source: MotionSense, Malekzadeh et al. 2019
    licence: MIT
  mocap-accad:
    source: Virtual sensors on the ACCAD Open Motion Project
    licence: reported as CC BY 3.0
  mocap-cmu:
    source: Virtual sensors on the CMU Graphics Lab database (NSF EIA-0196217)
    licence: reported free for any use but resale
